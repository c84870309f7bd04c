cmake_minimum_required(VERSION 3.21)
project(coband
  VERSION 1.1.0
  DESCRIPTION "User association and hybrid beamforming for cooperative networks"
  LANGUAGES CXX)

# The library: headers only. It asks for C++20 and its dependencies, and sets no compiler flags.
include(cmake/LibraryDependencies.cmake)
add_library(coband INTERFACE)
add_library(coband::coband ALIAS coband)
target_compile_features(coband INTERFACE cxx_std_20)
target_include_directories(coband INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(coband INTERFACE ${coband_dependencies})

option(COBAND_INSTALL "Add coband's install rules" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Programs.cmake)
  add_subdirectory(examples)
  if(COBAND_BUILD_MEX)
    add_subdirectory(bindings/matlab)
  endif()
  if(COBAND_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
  if(COBAND_BUILD_FUZZERS)
    add_subdirectory(tests/fuzz)
  endif()
  if(COBAND_BUILD_BENCHMARKS)
    add_subdirectory(benchmarks)
  endif()
endif()

if(COBAND_INSTALL)
  include(cmake/Install.cmake)
endif()
