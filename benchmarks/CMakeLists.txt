file(GLOB sources CONFIGURE_DEPENDS *_benchmark.cpp)
if(sources)
  add_executable(coband_benchmarks ${sources})
  target_link_libraries(coband_benchmarks PRIVATE coband::coband benchmark::benchmark_main)
  set_target_properties(coband_benchmarks PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

add_executable(coband_heuristics heuristics/main.cpp)
target_link_libraries(coband_heuristics PRIVATE coband::coband)
set_target_properties(coband_heuristics PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(coband_drives drives/main.cpp)
target_link_libraries(coband_drives PRIVATE coband::coband)
set_target_properties(coband_drives PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# `benchmarks/run speed` unpacks these headers. Their namespace is renamed, so one program holds both versions.
set(COBAND_FIRST_RELEASE "" CACHE PATH "The include folder of the first release, to time against")
if(EXISTS "${COBAND_FIRST_RELEASE}/coband")
  add_library(coband_first_release OBJECT EXCLUDE_FROM_ALL speed/first_release.cpp)
  target_compile_features(coband_first_release PRIVATE cxx_std_20)
  target_compile_definitions(coband_first_release PRIVATE coband=coband_first_release)
  target_include_directories(coband_first_release PRIVATE ${COBAND_FIRST_RELEASE})
  target_link_libraries(coband_first_release PRIVATE ${coband_dependencies})

  add_executable(coband_speed EXCLUDE_FROM_ALL speed/main.cpp)
  target_link_libraries(coband_speed PRIVATE coband::coband coband_first_release)
  set_target_properties(coband_speed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
