hdsdp_tests(verify RANKS 1 2 3 4 LINK hdsdp_verify hdsdp_test_plain)
