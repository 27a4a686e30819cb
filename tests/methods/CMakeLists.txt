hdsdp_tests(methods RANKS 1 2 3 4 7 LINK hdsdp_methods_dual_scaling hdsdp_methods_primal_dual hdsdp_test_bench)
