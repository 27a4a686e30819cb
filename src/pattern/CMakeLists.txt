hdsdp_room(pattern hdsdp_model)
