hdsdp_room(schur/plan hdsdp_constraints hdsdp_pattern)
