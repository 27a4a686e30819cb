hdsdp_room(presolve hdsdp_verify hdsdp_text)
