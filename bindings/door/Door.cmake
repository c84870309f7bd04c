# Adds the object library NAME_door to those of coband_add_core(NAME ...).
function(coband_add_door name)
  file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/*.cpp)
  add_library(${name}_door OBJECT EXCLUDE_FROM_ALL ${sources})
  target_include_directories(${name}_door PUBLIC ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/..)
  target_link_libraries(${name}_door PUBLIC ${name}_core)
  target_compile_options(${name}_door PRIVATE $<$<CONFIG:Release,RelWithDebInfo>:-O1>)
  set_target_properties(${name}_door PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()
