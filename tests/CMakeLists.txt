add_custom_target(coband_tests)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(test_support PUBLIC ${coband_test_options})
target_link_libraries(test_support PUBLIC coband::coband doctest::doctest nlohmann_json::nlohmann_json)

# Most of a test's compile time goes into instantiating a solver, so the tests that share one are compiled
# as one file. This takes the files that match `pattern` out of `unclaimed`.
file(GLOB_RECURSE unclaimed CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
function(coband_test_program name pattern)
  set(sources ${unclaimed})
  list(FILTER sources INCLUDE REGEX "${pattern}")
  list(FILTER unclaimed EXCLUDE REGEX "${pattern}")
  set(unclaimed ${unclaimed} PARENT_SCOPE)
  if(sources)
    add_executable(${name} ${sources})
    target_link_libraries(${name} PRIVATE test_support)
    set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    add_dependencies(coband_tests ${name})
    add_test(NAME ${name} COMMAND ${name})
  endif()
endfunction()

coband_test_program(conic_tests "^conic/")
coband_test_program(fractional_tests "^(fractional/|solvers/(fp_|method_))")
coband_test_program(library_tests ".")

# Each example is a test too: it must build, and exit with 0.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.cpp)
foreach(source IN LISTS examples)
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE coband::coband)
  target_compile_options(example_${name} PRIVATE ${coband_test_options})
  set_target_properties(example_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
  add_dependencies(coband_tests example_${name})
  add_test(NAME example_${name} COMMAND example_${name})
endforeach()
