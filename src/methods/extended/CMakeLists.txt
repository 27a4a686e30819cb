# QD's inline arithmetic is all that is used, so no library is loaded for it.
find_path(QD_INCLUDE_DIR qd/dd_real.h REQUIRED)

hdsdp_room(methods/extended hdsdp_methods_interface)
target_include_directories(hdsdp_methods_extended SYSTEM PUBLIC ${QD_INCLUDE_DIR})
# Error-free transformations need each operation rounded as it is written, whatever flags the build adds.
target_compile_options(hdsdp_methods_extended PRIVATE -fno-fast-math -fno-math-errno -ffp-contract=off)
