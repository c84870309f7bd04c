# Sets coband_dependencies to the targets that the headers need. A parent project's own Eigen and Boost
# targets come first, so that one program never sees two versions of either.

if(NOT TARGET Eigen3::Eigen)
  # No version is asked for here: Eigen's version file would then refuse every later major version.
  find_package(Eigen3 REQUIRED NO_MODULE)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "coband needs Eigen 3.4 or later, but found ${Eigen3_VERSION} in ${Eigen3_DIR}")
  endif()
endif()

if(TARGET Boost::math)
  set(coband_boost Boost::math)
else()
  if(NOT TARGET Boost::headers)
    # Boost's own package file first: CMake 3.30 and later warn about their FindBoost module (CMP0167).
    find_package(Boost 1.74 QUIET CONFIG)
  endif()
  if(NOT TARGET Boost::headers)
    find_package(Boost 1.74 REQUIRED)
  endif()
  set(coband_boost Boost::headers)
endif()

find_package(Threads REQUIRED)

# An installed coband finds Eigen and Boost afresh (cobandConfig.cmake.in), so a parent's targets are not
# exported with it.
set(coband_dependencies $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:${coband_boost}> Threads::Threads)
