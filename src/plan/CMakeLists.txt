# Links every folder of methods, so that a new one needs only its row in methods.cpp.
file(GLOB methods CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/methods/*/CMakeLists.txt)
list(TRANSFORM methods REPLACE "^methods/(.*)/CMakeLists.txt$" "hdsdp_methods_\\1")
hdsdp_room(plan ${methods})
