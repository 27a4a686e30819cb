# The plain oracles are optimised like the rooms, so that they can afford matrices of some size.
add_library(hdsdp_test_plain STATIC plain_matrix.cpp plain_cone.cpp plain_problem.cpp)
target_include_directories(hdsdp_test_plain PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(hdsdp_test_plain PUBLIC hdsdp_model)

add_library(hdsdp_test_bench STATIC bench.cpp)
target_link_libraries(hdsdp_test_bench PUBLIC hdsdp_test_plain hdsdp_schur_solvers)
