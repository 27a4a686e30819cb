hdsdp_room(generate hdsdp_model hdsdp_text)
# A seed names one problem on every platform, and a fused multiply-add rounds differently.
target_compile_options(hdsdp_generate PRIVATE -ffp-contract=off)
