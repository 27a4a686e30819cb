hdsdp_room(cli hdsdp_options hdsdp_io hdsdp_solver hdsdp_presolve hdsdp_generate)
target_compile_definitions(hdsdp_cli PRIVATE HDSDP_VERSION="${PROJECT_VERSION}")

add_executable(hdsdp-mpi solver_main.cpp heap_main.cpp)
add_executable(hdsdp-tool tool_main.cpp)
foreach(program hdsdp-mpi hdsdp-tool)
  target_link_libraries(${program} PRIVATE hdsdp_cli)
endforeach()
target_link_libraries(hdsdp-mpi PRIVATE hdsdp_traffic)
