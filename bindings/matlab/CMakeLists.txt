# The target coband_mex fills the folder `matlab` of the build with the package, for MATLAB or for Octave.
include(../door/Door.cmake)
coband_add_door(coband)

# Of an inline function the linker keeps the first copy that it meets, so the best optimised ones lead.
set(sources $<TARGET_OBJECTS:coband_methods> $<TARGET_OBJECTS:coband_core> $<TARGET_OBJECTS:coband_door>
  src/gateway.cpp)

if(COBAND_MEX_FOR STREQUAL "matlab")
  find_package(Matlab REQUIRED)
  matlab_add_mex(NAME coband_mex MODULE SRC ${sources} R2018a)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # MATLAB loads its own C++ library, which is often older than the compiler's.
    target_link_options(coband_mex PRIVATE -static-libstdc++)
  endif()
elseif(COBAND_MEX_FOR STREQUAL "octave")
  find_program(COBAND_MKOCTFILE mkoctfile)
  if(NOT COBAND_MKOCTFILE)
    message(FATAL_ERROR "COBAND_BUILD_MEX needs Octave's mkoctfile (octave-dev), or COBAND_MEX_FOR=matlab.")
  endif()
  execute_process(COMMAND ${COBAND_MKOCTFILE} -p OCTINCLUDEDIR
    OUTPUT_VARIABLE octave_headers OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  # With separate real and imaginary parts: Octave 7 gives an interleaved array half the memory that it needs.
  add_library(coband_mex MODULE ${sources})
  target_include_directories(coband_mex SYSTEM PRIVATE ${octave_headers})
  # Octave supplies the MEX functions when it loads the file.
  target_link_options(coband_mex PRIVATE $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)
  set_target_properties(coband_mex PROPERTIES PREFIX "" SUFFIX .mex CXX_VISIBILITY_PRESET hidden)
else()
  message(FATAL_ERROR "COBAND_MEX_FOR must be matlab or octave, but is '${COBAND_MEX_FOR}'.")
endif()

set(folder ${PROJECT_BINARY_DIR}/matlab)
target_include_directories(coband_mex PRIVATE .. ${PROJECT_SOURCE_DIR}/examples)
target_compile_options(coband_mex PRIVATE $<$<CONFIG:Release,RelWithDebInfo>:-O1>)
set_target_properties(coband_mex PROPERTIES LIBRARY_OUTPUT_DIRECTORY $<1:${folder}/+coband/+internal>)
# matlab_add_mex links without keywords, and CMake refuses a mix.
target_link_libraries(coband_mex coband::coband)

file(GLOB_RECURSE functions CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} +coband/*.m)
foreach(function IN LISTS functions)
  configure_file(${function} ${folder}/${function} COPYONLY)
endforeach()
