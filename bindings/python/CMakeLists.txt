# The Python package's compiled part. `pip install` at the top of the checkout runs this.
cmake_minimum_required(VERSION 3.21)
project(coband_python LANGUAGES CXX)

set(root ${CMAKE_CURRENT_SOURCE_DIR}/../..)
include(${root}/examples/cli/Core.cmake)
include(${root}/bindings/door/Door.cmake)
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)
find_package(Eigen3 QUIET NO_MODULE)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c
      "from importlib.metadata import files; print(next(f for f in files('cmeel-eigen') if f.match('Eigen/Core')).locate().parents[1])"
    OUTPUT_VARIABLE EIGEN3_INCLUDE_DIR OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
else()
  get_target_property(EIGEN3_INCLUDE_DIR Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
endif()

file(GLOB module_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER module_sources EXCLUDE REGEX "/processor\\.cpp$")

# One whole module for each kind of processor, since Eigen's alignment follows the flags that come after NAME.
function(coband_module name)
  add_library(${name}_settings INTERFACE)
  target_compile_features(${name}_settings INTERFACE cxx_std_20)
  target_compile_options(${name}_settings INTERFACE ${ARGN})
  target_include_directories(${name}_settings INTERFACE ${root}/include)
  target_include_directories(${name}_settings SYSTEM INTERFACE ${EIGEN3_INCLUDE_DIR})
  target_link_libraries(${name}_settings INTERFACE Threads::Threads)
  coband_add_core(${name} ${name}_settings)
  coband_add_door(${name})
  nanobind_add_module(${name} NOMINSIZE NB_SUPPRESS_WARNINGS
    $<TARGET_OBJECTS:${name}_methods> $<TARGET_OBJECTS:${name}_core> ${module_sources})
  target_compile_definitions(${name} PRIVATE COBAND_MODULE=${name})
  target_link_libraries(${name} PRIVATE ${name}_door)
  install(TARGETS ${name} LIBRARY DESTINATION coband)
endfunction()

set(COBAND_KERNELS "portable;avx2" CACHE STRING "The modules to build. With only avx2, the wheel needs such a processor")
if("portable" IN_LIST COBAND_KERNELS)
  coband_module(_portable)
endif()
if("avx2" IN_LIST COBAND_KERNELS AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC)
  coband_module(_avx2 -mavx2 -mfma)
endif()
nanobind_add_module(_processor NB_SUPPRESS_WARNINGS src/processor.cpp)
install(TARGETS _processor LIBRARY DESTINATION coband)
