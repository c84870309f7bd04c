# The part of the command that needs nothing but the library: the methods, and the reading, checking and
# describing of problems, scenarios, options and results. The bindings are built on it too.

set(coband_cli_folder ${CMAKE_CURRENT_LIST_DIR})
set(coband_method_sources methods/method.cpp methods/fractional.cpp)
set(coband_core_sources
  common/checks.cpp common/names.cpp
  formats/beam_tables.cpp formats/channel_layout.cpp formats/channel_source.cpp formats/inline_channels.cpp
  formats/json_fields.cpp formats/padding.cpp formats/problem_reader.cpp formats/records.cpp
  formats/result_reader.cpp
  scenario/scenario.cpp scenario/scenario_reader.cpp scenario/scenario_writer.cpp scenario/setting.cpp
  solve/input.cpp solve/problem_sequence.cpp solve/proofs.cpp solve/tracking_flags.cpp solve/windows.cpp
  study/method_keys.cpp)
list(TRANSFORM coband_method_sources PREPEND ${coband_cli_folder}/)
list(TRANSFORM coband_core_sources PREPEND ${coband_cli_folder}/)

# Adds the object libraries NAME_methods and NAME_core, which compile with the targets that follow. Of an inline
# function the linker keeps the first copy that it meets, so link them in that order.
function(coband_add_core name)
  add_library(${name}_methods OBJECT ${coband_method_sources})
  add_library(${name}_core OBJECT ${coband_core_sources})
  # Parsing Eigen takes longer than compiling most of these files.
  set_target_properties(${name}_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${name}_core PRIVATE $<$<CONFIG:Release,RelWithDebInfo>:-O1>)
  foreach(target IN ITEMS ${name}_methods ${name}_core)
    target_include_directories(${target} PUBLIC ${coband_cli_folder}/..)
    target_link_libraries(${target} PUBLIC ${ARGN})
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  endforeach()
endfunction()
