hdsdp_room(text )
