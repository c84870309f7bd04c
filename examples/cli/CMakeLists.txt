# The command compiles in parts, each optimised only as far as its speed matters.

add_library(coband_cli_settings INTERFACE)
target_include_directories(coband_cli_settings INTERFACE ${PROJECT_SOURCE_DIR}/examples)
target_compile_definitions(coband_cli_settings INTERFACE COBAND_VERSION="${PROJECT_VERSION}")
target_link_libraries(coband_cli_settings INTERFACE
  coband::coband nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus
  PkgConfig::matio PkgConfig::libzip ZLIB::ZLIB)

# Where GNU libiconv is installed, as from conda-forge, its header hides the C library's.
find_library(COBAND_ICONV_LIBRARY iconv)
if(COBAND_ICONV_LIBRARY)
  target_link_libraries(coband_cli_settings INTERFACE ${COBAND_ICONV_LIBRARY})
endif()

# The files of a folder are compiled as one, since parsing Eigen takes longer than compiling most of them.
function(coband_cli_part target)
  add_library(${target} STATIC)
  target_link_libraries(${target} PUBLIC coband_cli_settings)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "/command\\.cpp$")
    list(REMOVE_ITEM sources ${coband_core_sources})
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

# The conic solver and the studies. Core.cmake has the methods.
coband_cli_part(coband_cli_solvers conic study)
target_sources(coband_cli_solvers PRIVATE $<TARGET_OBJECTS:coband_methods>)
if(COBAND_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    target_link_libraries(coband_cli_solvers PUBLIC MPI::MPI_CXX)
    target_compile_definitions(coband_cli_solvers PRIVATE COBAND_WITH_MPI)
  endif()
endif()

# Files, tables and pictures.
coband_cli_part(coband_cli arrays common formats plot scenario solve)
target_sources(coband_cli PRIVATE $<TARGET_OBJECTS:coband_core>)
target_compile_options(coband_cli PRIVATE $<$<CONFIG:Release,RelWithDebInfo>:-O1>)
target_link_libraries(coband_cli PUBLIC coband_cli_solvers PRIVATE PkgConfig::hdf5)
target_link_libraries(coband_cli_solvers PUBLIC coband_cli)

# The command line. Only these files include CLI11, which is slow to compile.
file(GLOB parsers CONFIGURE_DEPENDS main.cpp */command.cpp)
add_library(coband_cli_main STATIC ${parsers})
target_link_libraries(coband_cli_main PRIVATE coband_cli CLI11::CLI11)
target_compile_options(coband_cli_main PRIVATE -O0)
set_target_properties(coband_cli_main PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# Of an inline function the linker keeps the first copy that it meets, so the best optimised ones lead.
add_executable(coband_command $<TARGET_OBJECTS:coband_methods> $<TARGET_OBJECTS:coband_cli_solvers>
  $<TARGET_OBJECTS:coband_core> $<TARGET_OBJECTS:coband_cli>)
target_link_libraries(coband_command PRIVATE coband_cli_main)
set_target_properties(coband_command PROPERTIES OUTPUT_NAME coband RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
