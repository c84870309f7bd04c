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
coband_test_program(fractional_tests "^(fractional/|solvers/(fp_|max_min_|method_))")
coband_test_program(library_tests ".")

# The library inside somebody else's project: Eigen stores by rows, and Qt's keywords are macros.
add_executable(foreign_build_tests
  duality/optimality_test.cpp hybrid/front_end_test.cpp mmse/steering_test.cpp network/audit_test.cpp
  network/rates_test.cpp scenario/corridor_test.cpp solvers/baselines_test.cpp solvers/fp_mm_test.cpp)
target_link_libraries(foreign_build_tests PRIVATE test_support)
target_compile_definitions(foreign_build_tests PRIVATE
  EIGEN_DEFAULT_TO_ROW_MAJOR signals=public slots= emit= foreach=Q_FOREACH forever=Q_FOREVER)
set_target_properties(foreign_build_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(coband_tests foreign_build_tests)
add_test(NAME foreign_build_tests COMMAND foreign_build_tests)

# Each example is a test too: it must build, and exit with 0.
function(coband_example target source)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${target}_${name} ${source})
  target_link_libraries(${target}_${name} PRIVATE coband::coband)
  target_compile_options(${target}_${name} PRIVATE ${coband_test_options})
  set_target_properties(${target}_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${target}s)
  add_dependencies(coband_tests ${target}_${name})
  add_test(NAME ${target}_${name} COMMAND ${target}_${name})
endfunction()

file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${examples})
set(built "")
foreach(source IN LISTS examples)
  coband_example(example ${source})
  file(SHA256 ${source} hash)
  list(APPEND built ${hash})
endforeach()

# So must the first release's, which are never edited. One that is still today's, to the byte, is built once.
file(GLOB released CONFIGURE_DEPENDS released/1.0.0/*.cpp)
foreach(source IN LISTS released)
  file(SHA256 ${source} hash)
  if(NOT hash IN_LIST built)
    coband_example(released_example ${source})
  endif()
endforeach()

# For tests/toolchains. .ci/run builds the same file under the sanitizers.
add_executable(solvers_on_threads EXCLUDE_FROM_ALL sanitizers/solvers_on_threads.cpp)
target_link_libraries(solvers_on_threads PRIVATE coband::coband)
target_compile_options(solvers_on_threads PRIVATE ${coband_test_options})
