hdsdp_room(options hdsdp_text)
