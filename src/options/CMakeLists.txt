hdsdp_room(options hdsdp_words)
