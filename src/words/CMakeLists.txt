hdsdp_room(words)
