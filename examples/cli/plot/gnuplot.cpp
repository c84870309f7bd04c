#include "cli/plot/gnuplot.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <vector>

#include "cli/plot/svg_text.hpp"

namespace coband::cli {
namespace {

/// Runs gnuplot with one flag, without a shell. Says whether it succeeded, or nothing if it could not start.
std::optional<bool> run_gnuplot(std::string flag, const char* input, const char* output) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, input, O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, output, O_WRONLY, 0);
  std::string program = "gnuplot";
  const std::array<char*, 3> arguments{program.data(), flag.data(), nullptr};
  // Under a plain C locale gnuplot warns about UTF-8, and under others the picture could vary.
  std::string locale = "LC_ALL=C.UTF-8";
  std::vector<char*> environment{locale.data()};
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with("LC_ALL=")) environment.push_back(*variable);
  }
  environment.push_back(nullptr);
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, program.c_str(), &files, nullptr, arguments.data(), environment.data());
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) return std::nullopt;
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return false;
  }
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

/// gnuplot does not notice a full disk, so the picture is checked for its closing tag.
bool is_whole_svg(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string tail(16, ' ');
  file.seekg(-std::ssize(tail), std::ios::end).read(tail.data(), std::ssize(tail));
  return tail.find("</svg>") != std::string::npos;
}

}  // namespace

bool gnuplot_available() {
  return run_gnuplot("--version", "/dev/null", "/dev/null").value_or(false);
}

void render_svg(const std::string& script, const std::filesystem::path& picture) {
  draft_svg(script, picture)->commit();
}

std::unique_ptr<OutputFile> draft_svg(const std::string& script, const std::filesystem::path& picture) {
  auto output = std::make_unique<OutputFile>(picture);
  OutputFile input(picture);  // never committed: its draft only carries the script to gnuplot
  input.write(script);
  const auto succeeded = run_gnuplot("--default-settings", input.draft().c_str(), output->draft().c_str());
  if (!succeeded) throw std::runtime_error(picture.string() + ": cannot be drawn: gnuplot is not installed");
  if (!*succeeded || !is_whole_svg(output->draft())) {
    throw std::runtime_error(picture.string() + ": cannot be drawn: gnuplot failed, or the disk is full");
  }
  return output;
}

std::string standalone_script(const std::string& script, const std::string& picture_name) {
  const std::size_t after_terminal = script.find('\n') + 1;
  return script.substr(0, after_terminal) + "set output " + gnuplot::quoted("./" + picture_name) + "\n" +
         script.substr(after_terminal);
}

namespace gnuplot {

std::string quoted(std::string_view text) {
  // gnuplot runs `commands` and expands @macros before it reads octal escapes, so those hide them.
  constexpr std::string_view special = "\"'`@\\";
  std::string string = "\"";
  for (const char letter : svg_text(text)) {
    const auto byte = static_cast<unsigned char>(letter);
    if (special.find(letter) != std::string_view::npos) {
      string += '\\' + std::to_string(byte / 64) + std::to_string(byte / 8 % 8) + std::to_string(byte % 8);
    } else {
      string += letter;
    }
  }
  return string + '"';
}

std::string preamble(int width_px, int height_px) {
  return "set terminal svg size " + std::to_string(width_px) + "," + std::to_string(height_px) +
         " dynamic noenhanced font \"Arial,13\" background \"white\"\n"
         "set encoding utf8\n"
         "set xlabel offset 0,0.8\n"
         "set border linecolor rgb \"#555555\"\n"
         "set tics nomirror out scale 0.5 textcolor rgb \"black\"\n"
         "set xtics offset 0,0.3\n";
}

std::string data_block(const std::string& name, const std::string& rows) {
  return "$" + name + " << END\n" + rows + "END\n";
}

std::string colour(std::size_t index) {
  constexpr std::array<std::string_view, 7> palette{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                    "#E69F00", "#56B4E9", "#000000"};
  return quoted(palette.at(index % palette.size()));
}

std::string cell(double number) {
  std::array<char, 32> text{};
  char* const end =
      std::to_chars(text.data(), text.data() + text.size(), number, std::chars_format::general, 9).ptr;
  return std::string(text.data(), end) + ' ';
}

}  // namespace gnuplot
}  // namespace coband::cli
