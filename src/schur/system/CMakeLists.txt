hdsdp_room(schur/system hdsdp_schur_plan)
