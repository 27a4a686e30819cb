hdsdp_room(verify hdsdp_model)
