#pragma once

// The path under which version 1.0 published `StructuredNewton`.
#include "coband/fractional/newton/structured_newton.hpp"
