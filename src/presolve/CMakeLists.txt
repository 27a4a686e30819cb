hdsdp_room(presolve hdsdp_model hdsdp_words)
