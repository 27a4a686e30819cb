hdsdp_room(schur/solvers hdsdp_schur_assembly)
