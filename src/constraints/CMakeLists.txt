hdsdp_room(constraints hdsdp_cones)
