#pragma once

#include "cli/common/command.hpp"

namespace coband::cli {

Command add_solve_command(CLI::App& app);
Command add_compare_command(CLI::App& app);
Command add_generate_command(CLI::App& app);
Command add_audit_command(CLI::App& app);

}  // namespace coband::cli
