hdsdp_tests(extended RANKS 1 2 3 4 7 LINK hdsdp_solver hdsdp_methods_extended hdsdp_test_plain)
target_sources(extended_tests PRIVATE ../solver/examples.cpp)
set_property(TEST extended_on_7 APPEND PROPERTY ENVIRONMENT GTEST_FILTER=SchurMatrix*:*MoreRanksThanRows*)
