hdsdp_room(schur/assembly hdsdp_schur_system)
