include(cli/Core.cmake)
coband_add_core(coband coband::coband)
set_target_properties(coband_methods coband_core PROPERTIES EXCLUDE_FROM_ALL ON)

if(COBAND_BUILD_COMMAND)
  add_subdirectory(cli)
endif()
