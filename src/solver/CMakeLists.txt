hdsdp_room(solver hdsdp_plan hdsdp_presolve)
