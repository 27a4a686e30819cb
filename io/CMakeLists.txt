find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
# Any build of HDF5 will do: files are opened by single ranks.
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
pkg_check_modules(Matio REQUIRED matio)
find_library(MATIO_LIBRARY matio HINTS ${Matio_LIBRARY_DIRS} REQUIRED)

hdsdp_room(io hdsdp_model hdsdp_text)
target_include_directories(hdsdp_io SYSTEM PUBLIC ${HDF5_INCLUDE_DIRS} ${Matio_INCLUDE_DIRS} ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(hdsdp_io PRIVATE ZLIB::ZLIB BZip2::BZip2)

# Debian's shared HDF5 loads thirty more libraries, for an S3 driver that its archive leaves out when unused.
# So programs take HDF5 and matio from archives where those link, and keep the symbols to themselves: PETSc's
# own HDF5 then never meets ours. Shared libraries cannot use the archives, which are not built for that.
option(HDSDP_STATIC_HDF5 "Link HDF5 and matio into the programs, for a quicker start" ON)
set(shared ${MATIO_LIBRARY} ${HDF5_C_LIBRARIES})
set(archives ${shared})
list(TRANSFORM archives REPLACE "lib(matio|hdf5[a-z_]*)\\.so$" "lib\\1.a")
list(APPEND archives ZLIB::ZLIB)
if(HDSDP_STATIC_HDF5)
  include(CheckCSourceCompiles)
  set(CMAKE_REQUIRED_LIBRARIES ${archives})
  check_c_source_compiles("int Mat_Open(); int H5Fopen(); int main() { return Mat_Open() + H5Fopen(); }"
                          HDSDP_HDF5_ARCHIVES_LINK)
endif()
if(HDSDP_STATIC_HDF5 AND HDSDP_HDF5_ARCHIVES_LINK)
  set(is_program $<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>)
  list(TRANSFORM archives REPLACE "(.+)" "$<${is_program}:\\1>")
  list(TRANSFORM shared REPLACE "(.+)" "$<$<NOT:${is_program}>:\\1>")
  target_link_libraries(hdsdp_io INTERFACE ${archives} ${shared})
  target_link_options(hdsdp_io INTERFACE LINKER:--exclude-libs=libmatio.a:libhdf5.a:libhdf5_serial.a)
else()
  target_link_libraries(hdsdp_io INTERFACE ${shared})
endif()
