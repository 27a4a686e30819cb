hdsdp_tests(model RANKS 1 2 3 4 LINK hdsdp_verify)
