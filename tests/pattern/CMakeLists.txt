hdsdp_tests(pattern RANKS 1 2 3 4 LINK hdsdp_pattern)
