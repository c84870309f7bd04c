#include "coband/solvers/make_method.hpp"

namespace coband {

template AnySolver<> make_solver<MethodName::fp_mm>(const MethodOptions&);
template AnySolver<> make_solver<MethodName::fp_bnb>(const MethodOptions&);

}  // namespace coband
