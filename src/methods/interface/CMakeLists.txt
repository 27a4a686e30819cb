hdsdp_room(methods/interface hdsdp_model)
