#pragma once

// What a simulator needs. The paper's methods (solvers/fp_mm.hpp, solvers/fp_bnb.hpp), the conic solver
// (conic/model.hpp) and comparisons (scenario/monte_carlo.hpp) are included apart, to keep this quick to
// compile.

#include "coband/bound/upper_bound.hpp"
#include "coband/channel/absorption.hpp"
#include "coband/network/audit.hpp"
#include "coband/scenario/corridor.hpp"
#include "coband/solvers/duality.hpp"
#include "coband/solvers/exhaustive.hpp"
#include "coband/solvers/front.hpp"
#include "coband/solvers/mmse.hpp"
#include "coband/solvers/rzf.hpp"
#include "coband/solvers/strongest.hpp"
#include "coband/solvers/tracker.hpp"
#include "coband/solvers/trajectory.hpp"
#include "coband/solvers/wmmse.hpp"
