hdsdp_tests(linalg RANKS 1 LINK hdsdp_test_plain)
set_target_properties(linalg_tests PROPERTIES ENABLE_EXPORTS ON)
