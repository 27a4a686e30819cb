hdsdp_room(verify hdsdp_model)
# Its error-free transformations need each operation rounded as it is written.
set_source_files_properties(rigorous/ball.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
