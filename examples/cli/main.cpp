#include <malloc.h>

#include <exception>
#include <iostream>
#include <new>
#include <string>
#include <vector>

#include "cli/common/command.hpp"
#include "cli/common/decimal_flags.hpp"
#include "cli/common/names.hpp"
#include "cli/common/output_file.hpp"
#include "cli/conic/command.hpp"
#include "cli/solve/command.hpp"
#include "cli/study/command.hpp"
#include "coband/core/error.hpp"

namespace coband::cli {
namespace {

Exit report(Exit status, std::string_view message) {
  std::cerr << "coband: " << message << '\n';
  return status;
}

Exit run_command_line(int argc, char** argv) {
  CLI::App app("User association and hybrid beamforming for cooperative THz and mid-band networks.",
               "coband");
  app.set_version_flag("--version", "coband " COBAND_VERSION);
  app.footer(
      "Exit status: 0 done, 2 bad input or usage, 3 minimum rates not met, 4 audit found other faults, 1 "
      "anything else.");
  app.require_subcommand(1);
  const std::vector<Command> commands{
      add_solve_command(app), add_compare_command(app), add_generate_command(app), add_audit_command(app),
      add_conic_command(app), add_study_command(app),   add_merge_command(app),
  };
  for (const Command& command : commands) read_numbers_as_decimal(*command.parser);

  // CLI11 would only say that a command is required.
  if (argc > 1 && argv[1][0] != '-') {
    std::vector<std::string_view> names;
    names.reserve(commands.size());
    for (const Command& command : commands) names.emplace_back(command.parser->get_name());
    find_name("command", argv[1], names);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? Exit::done : Exit::bad_input;
  }
  for (const Command& command : commands) {
    if (command.parser->parsed()) return command.run();
  }
  return Exit::bad_input;
}

/// By default glibc returns freed matrices to the kernel, and the next solve spends a quarter of its time
/// faulting them in again.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

Exit run_and_report(int argc, char** argv) {
  try {
    keep_freed_memory();
    guard_output_against_signals();
    const Exit status = run_command_line(argc, argv);
    if (std::cout.flush()) return status;
    end_if_pipe_closed();
    return report(Exit::failed, "cannot write to standard output");
  } catch (const InputError& error) {
    return report(Exit::bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return report(Exit::failed, "out of memory");
  } catch (const std::exception& error) {
    return report(Exit::failed, error.what());
  }
}

}  // namespace
}  // namespace coband::cli

int main(int argc, char** argv) {
  return static_cast<int>(coband::cli::run_and_report(argc, argv));
}
