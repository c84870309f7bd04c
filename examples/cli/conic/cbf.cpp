#include "cli/conic/cbf.hpp"

#include <array>
#include <cctype>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "cli/common/names.hpp"
#include "cli/conic/cbf_lines.hpp"

namespace coband::cli {
namespace {

using conic::ConeKind;

/// How a cone of the file becomes one of the solver's: `sign` times its rows lie in `kind`. Sign 0 is free.
struct Domain {
  std::string_view name;
  ConeKind kind;
  double sign;
};

constexpr std::array<Domain, 8> domains{{{"f", ConeKind::zero, 0},
                                         {"l+", ConeKind::nonnegative, 1},
                                         {"l-", ConeKind::nonnegative, -1},
                                         {"l=", ConeKind::zero, 1},
                                         {"q", ConeKind::second_order, 1},
                                         {"qr", ConeKind::rotated, 1},
                                         {"exp", ConeKind::exponential, 1},
                                         {"exp*", ConeKind::exponential, 1}}};

struct Block {
  const Domain* domain = nullptr;
  Index size = 0;
};

class CbfReader {
 public:
  CbfReader(std::string_view text, Index max_size) : lines_(text), max_size_(max_size) {}

  CbfProgram read() {
    while (lines_.advance()) read_section();
    for (const std::size_t required : {version, sense, variables}) {
      if (!seen_.at(required)) lines_.fail("the file ends without " + std::string(keywords.at(required)));
    }
    return assemble();
  }

 private:
  enum Section : std::size_t { version, sense, variables, constraints, cost, offset, matrix, bound, change };
  static constexpr std::array<std::string_view, 18> keywords{
      "VER", "OBJSENSE", "VAR",       "CON",    "OBJACOORD", "OBJBCOORD", "ACOORD", "BCOORD", "CHANGE",
      "INT", "POWCONES", "POW*CONES", "PSDVAR", "PSDCON",    "OBJFCOORD", "FCOORD", "HCOORD", "DCOORD"};

  struct Term {
    Index index = 0;
    double value = 0;
  };

  void read_section() {
    const std::string_view first = lines_.word(0);
    if (std::isalpha(static_cast<unsigned char>(first.front())) == 0) {
      lines_.fail("expected a keyword, but found " + in_quotes(lines_.content()) +
                  (seen_[version] ? "; is the count of the section above too small?" : ""));
    }
    const std::size_t section = find_name(lines_.place(), first, keywords, "keyword");
    const std::string name(keywords.at(section));
    if (lines_.word_count() > 1) lines_.fail(name + " must stand alone on its line");
    if (section != version && !seen_[version]) lines_.fail("VER must come before " + name);
    if (std::exchange(seen_.at(section), true)) lines_.fail(name + " appears twice");
    switch (section) {
      case version:
        return read_version();
      case sense:
        return read_sense();
      case variables:
        return read_blocks(name, variable_blocks_, columns_);
      case constraints:
        return read_blocks(name, row_blocks_, rows_);
      case cost:
        return read_cost();
      case offset:
        return read_offset();
      case matrix:
        return read_matrix();
      case bound:
        return read_bound();
      case change:
        lines_.fail(
            "CHANGE: sequences of programs are not supported; save each program in a file of its own");
      default:
        return refuse_unless_empty(name);
    }
  }

  void read_version() {
    lines_.expect("VER", "version");
    const double number = lines_.number(0);
    if (number != 1 && number != 2 && number != 3 && number != 4) {
      lines_.fail("CBF version " + printable(lines_.word(0)) + " is not supported; versions 1 to 4 are");
    }
  }

  void read_sense() {
    static constexpr std::array<std::string_view, 2> senses{"MIN", "MAX"};
    lines_.expect("OBJSENSE", "MIN|MAX");
    maximise_ = find_name(lines_.place(), lines_.word(0), senses, "objective sense") == 1;
  }

  /// Writers emit empty sections for features that a program does not use.
  void refuse_unless_empty(const std::string& name) {
    const std::string place = lines_.place();
    if (lines_.advance() && lines_.word(0) == "0") return;
    const char* feature = name == "INT"             ? "integer variables"
                          : name.starts_with("POW") ? "power cones"
                                                    : "semidefinite cones";
    throw InputError(place, name + ": " + feature + " are not supported");
  }

  [[nodiscard]] const Domain& read_domain() const {
    const std::string name = lower_case(lines_.word(0));
    for (const Domain& domain : domains) {
      if (domain.name == name) return domain;
    }
    const std::string shown = in_quotes(lines_.word(0));
    if (name.find("pow") != std::string::npos) lines_.fail(shown + ": power cones are not supported");
    if (name.find("psd") != std::string::npos) lines_.fail(shown + ": semidefinite cones are not supported");
    lines_.fail("unknown cone " + shown + "; the cones are F, L+, L-, L=, Q, QR, EXP and EXP*");
  }

  void read_blocks(const std::string& name, std::vector<Block>& blocks, Index& total) {
    lines_.expect(name, "size cones");
    const std::string header = lines_.place();
    total = lines_.whole(0, "the size of " + name + ", which has a limit,", max_size_);
    Index sum = 0;
    for (std::size_t left = lines_.line_count(1, name); left > 0; --left) {
      lines_.expect(name, "cone size");
      const Block block{&read_domain(), lines_.whole(1, "the size of a cone", max_size_)};
      try {
        validate(conic::ConeBlock{block.domain->kind, block.size});
      } catch (const InputError& error) {
        lines_.fail("the size " + error.cause());
      }
      blocks.push_back(block);
      sum += block.size;
    }
    if (sum != total) {
      throw InputError(header, name + " declares a size of " + std::to_string(total) +
                                   ", but the sizes of its cones add up to " + std::to_string(sum));
    }
  }

  std::size_t read_count(std::string_view name) {
    lines_.expect(name, "count");
    return lines_.line_count(0, name);
  }

  [[nodiscard]] Index read_row() const { return lines_.whole(0, "the CON row", rows_ - 1); }
  [[nodiscard]] Index read_column(std::size_t word) const {
    return lines_.whole(word, "the VAR index", columns_ - 1);
  }

  void read_cost() {
    for (std::size_t left = read_count("OBJACOORD"); left > 0; --left) {
      lines_.expect("OBJACOORD", "variable value");
      cost_.push_back({read_column(0), lines_.finite_number(1)});
    }
  }

  void read_offset() {
    lines_.expect("OBJBCOORD", "value");
    offset_ = lines_.finite_number(0);
  }

  void read_matrix() {
    for (std::size_t left = read_count("ACOORD"); left > 0; --left) {
      lines_.expect("ACOORD", "row variable value");
      entries_.push_back({read_row(), read_column(1), lines_.finite_number(2)});
    }
  }

  void read_bound() {
    const std::size_t count = read_count("BCOORD");
    std::vector<CbfImage> images;
    for (std::size_t left = count; left > 0; --left) {
      lines_.expect("BCOORD", "row value");
      const Term term{read_row(), lines_.number(1)};
      bound_.push_back(term);
      if (std::isfinite(term.value)) continue;
      if (std::vector<conic::ConeBlock> unused; images.empty()) images = place_blocks(row_blocks_, unused);
      const CbfImage& image = images[static_cast<std::size_t>(term.index)];
      if (image.sign != 0 && !(image.may_be_unbounded && image.sign * term.value > 0)) {
        lines_.fail("an infinite constant means no bound: it must be +inf in an L+ row or -inf in an L- row");
      }
    }
  }

  /// Appends the blocks to the program's cones, and says where each of their rows has gone.
  static std::vector<CbfImage> place_blocks(const std::vector<Block>& blocks,
                                            std::vector<conic::ConeBlock>& cones) {
    Index row = 0;
    for (const conic::ConeBlock& cone : cones) row += cone.size;
    std::vector<CbfImage> images;
    for (const auto& [domain, size] : blocks) {
      if (domain->name == "exp*" && size > 0) {  // z is in the dual cone if (z₀, -z₂, z₂ - z₁) is in the cone
        images.insert(images.end(), {{row, 1}, {row + 2, -1}, {row + 1, -1, true}});
      } else {
        for (Index i = 0; i < size; ++i) {
          images.push_back({row + i, domain->sign, false, domain->kind == ConeKind::nonnegative});
        }
      }
      if (domain->sign == 0) continue;
      cones.push_back({domain->kind, size});
      row += size;
    }
    return images;
  }

  /// The file's rows A x + b are the slacks s, so the program's matrix is -A.
  [[nodiscard]] CbfProgram assemble() const {
    CbfProgram result{.maximise = maximise_};
    conic::Program<double>& program = result.program;
    const std::vector<CbfImage>& of_row = result.of_row = place_blocks(row_blocks_, program.cones);
    const std::vector<CbfImage> of_variable = place_blocks(variable_blocks_, program.cones);
    Index rows = 0;
    for (const conic::ConeBlock& cone : program.cones) rows += cone.size;
    program.bound.setZero(rows);
    program.cost.setZero(columns_);
    program.offset = result.file_objective(offset_);
    for (const Term& term : cost_) program.cost[term.index] += result.file_objective(term.value);

    const auto spread = [](const std::vector<CbfImage>& images, Index index, double value, auto add) {
      const CbfImage& image = images[static_cast<std::size_t>(index)];
      if (image.sign != 0) add(image.row, image.sign * value);
      if (image.also_opposite_in_next) add(image.row + 1, -image.sign * value);
    };
    const auto add_to_column = [&](Index column) {
      return [&program, column](Index row, double value) {
        program.entries.push_back({row, column, -value});
      };
    };
    for (const auto& entry : entries_) spread(of_row, entry.row, entry.value, add_to_column(entry.column));
    for (Index j = 0; j < columns_; ++j) spread(of_variable, j, 1, add_to_column(j));
    for (const Term& term : bound_) {
      spread(of_row, term.index, term.value, [&](Index row, double value) { program.bound[row] += value; });
    }
    conic::validate(program);  // repeats can add up to infinity
    return result;
  }

  CbfLines lines_;
  Index max_size_;
  std::array<bool, keywords.size()> seen_{};
  bool maximise_ = false;
  Index columns_ = 0;
  Index rows_ = 0;
  std::vector<Block> variable_blocks_;
  std::vector<Block> row_blocks_;
  std::vector<Term> cost_;
  double offset_ = 0;
  std::vector<conic::Entry<double>> entries_;
  std::vector<Term> bound_;
};

}  // namespace

std::vector<double> CbfProgram::file_multipliers(const Vector<double>& z) const {
  std::vector<double> multipliers;
  multipliers.reserve(of_row.size());
  for (const CbfImage& image : of_row) {
    const double next = image.also_opposite_in_next ? z[image.row + 1] : 0;
    multipliers.push_back(image.sign == 0 ? 0 : image.sign * (z[image.row] - next));
  }
  return multipliers;
}

CbfProgram parse_cbf(std::string_view text, std::ptrdiff_t max_size) {
  return CbfReader(text, max_size).read();
}

}  // namespace coband::cli
