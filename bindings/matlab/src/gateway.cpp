// reply = coband_mex(task, subject, details). Only `call.m` calls it, and raises what the reply holds:
// raising an error here could jump over destructors.
#include <exception>
#include <new>
#include <string>
#include <utility>

#include "conversion.hpp"
#include "tasks.hpp"

namespace coband::matlab {
namespace {

cli::Record run(const std::string& task, Value subject, Value details, Warnings& warnings) {
  if (task == "solve") return solve(std::move(subject), std::move(details), warnings);
  if (task == "upper_bound") return upper_bound(std::move(subject), std::move(details), warnings);
  if (task == "audit") return audit(std::move(subject), details, warnings);
  if (task == "draw") return draw(std::move(subject), std::move(details));
  throw InputError("task", "is unknown: " + task);
}

cli::Record failure(const char* identifier, const char* message) {
  return {{"identifier", std::string(identifier)}, {"message", std::string(message)}};
}

/// Either `answer` and `warnings`, each with a `message`; or an error's `identifier` and `message`.
cli::Record reply_to(std::span<const mxArray*> arguments) {
  if (arguments.size() != 3 || !mxIsChar(arguments[0]))
    return failure("coband:usage", "coband_mex is internal: call coband.solve");
  try {
    Warnings warnings;
    cli::Record reply;
    reply.push_back(
        {"answer", run(text_in(arguments[0]), to_value(arguments[1]), to_value(arguments[2]), warnings)});
    std::vector<cli::Record> messages;
    for (const std::string& warning : warnings) messages.emplace_back().push_back({"message", warning});
    reply.push_back({"warnings", std::move(messages)});
    return reply;
  } catch (const InputError& error) {
    return failure("coband:badInput", error.what());
  } catch (const std::bad_alloc&) {
    return failure("coband:outOfMemory", "out of memory");
  } catch (const std::exception& error) {
    return failure("coband:failed", error.what());
  }
}

}  // namespace
}  // namespace coband::matlab

// NOLINTBEGIN(readability-identifier-naming,modernize-avoid-c-arrays): MATLAB sets this signature.
#ifdef HAVE_OCTAVE
[[gnu::visibility("default")]]
#endif
void mexFunction(int /*nlhs*/, mxArray* plhs[], int nrhs, const mxArray* prhs[]) {
  using namespace coband::matlab;
  plhs[0] = to_matlab(reply_to({prhs, static_cast<std::size_t>(nrhs)}));
}
// NOLINTEND(readability-identifier-naming,modernize-avoid-c-arrays)
