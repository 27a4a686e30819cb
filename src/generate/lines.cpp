#include "generate/lines.hpp"

#include <algorithm>
#include <cmath>

namespace hdsdp::generate {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr std::string_view no_break_space = "\xC2\xA0";
// No line of these formats has more than five fields; splitting stops here, however long the line.
constexpr Index most_fields = 8;
// Above 2^53 a double no longer tells whole numbers apart.
constexpr double largest_whole = 0x1p53;

bool is_line_end(char c) { return c == '\n' || c == '\r'; }
bool is_separator(char c) { return c == ',' || c == ';'; }
bool is_comment(char c) { return c == '#' || c == '%'; }

// The bytes of the blank that starts the text, or 0. Ctrl-Z ends some DOS files.
std::size_t blank_length(std::string_view text) {
  const char c = text.front();
  if (c == ' ' || c == '\t' || c == '\f' || c == '"' || c == '\x1A') return 1;
  return text.starts_with(no_break_space) ? no_break_space.size() : 0;
}

}  // namespace

Index choose(std::string_view word, std::string_view what, std::initializer_list<std::string_view> choices) {
  const auto* found = std::ranges::find(choices, lower_case(word));
  if (found == choices.end()) refuse("{} is {}, not one of: {}", what, excerpt(word), join(choices));
  return found - choices.begin();
}

std::optional<double> to_number(std::string_view text) {
  std::optional<double> value = parse_number(text);
  if (!value) {
    std::string respelled = lower_case(text);
    std::ranges::replace(respelled, 'd', 'e');
    value = parse_number(respelled);
  }
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<Index> to_whole(std::string_view text) {
  const auto value = to_number(text);
  if (!value || *value != std::floor(*value) || std::abs(*value) >= largest_whole) return {};
  return static_cast<Index>(*value);
}

Lines::Lines(std::string_view text) : text_(text) {
  if (text_.starts_with(byte_order_mark)) text_.remove_prefix(byte_order_mark.size());
  if (const std::size_t zero = text_.find('\0'); zero != std::string_view::npos) {
    refuse("byte {} is zero: the file is not ASCII or UTF-8 text", zero + 1);
  }
}

std::string_view Lines::banner() const {
  const std::string_view rest = text_.substr(std::min(text_.find_first_not_of(" \t\r\n\""), text_.size()));
  return rest.substr(0, rest.find_first_of("\r\n"));
}

bool Lines::next() {
  while (at_ < text_.size()) {
    const std::string_view rest = text_.substr(at_);
    line_ = rest.substr(0, std::ranges::find_if(rest, is_line_end) - rest.begin());
    at_ += line_.size() + (rest.substr(line_.size()).starts_with("\r\n") ? 2 : 1);
    ++number_;
    split();
    if (!fields_.empty()) return true;
  }
  return false;
}

void Lines::split() {
  fields_.clear();
  std::string_view rest = line_;
  Index separators = 1;  // since the last field; one more at the start of the line is an empty field too
  while (!rest.empty() && !is_comment(rest.front()) && fields() < most_fields) {
    if (const std::size_t blank = blank_length(rest); blank > 0) {
      rest.remove_prefix(blank);
    } else if (is_separator(rest.front())) {
      ++separators;
      rest.remove_prefix(1);
    } else {
      if (separators > 1) fail(fmt::format("field {} is empty", fields() + 1));
      std::size_t length = 1;
      while (length < rest.size() && blank_length(rest.substr(length)) == 0 && !is_separator(rest[length]) &&
             !is_comment(rest[length])) {
        ++length;
      }
      const std::string_view word = rest.substr(0, length);
      if (fields_.empty() && (word == "c" || word == "C")) return;
      fields_.push_back(word);
      rest.remove_prefix(length);
      separators = 0;
    }
  }
}

void Lines::expect(Index least, Index most, std::string_view layout) const {
  const bool has_comma = line_.substr(0, line_.find_first_of("#%")).find(',') != std::string_view::npos;
  const std::string_view hint = has_comma && fields() > most ? "; write decimals with a point" : "";
  if (fields() < least || fields() > most)
    fail(fmt::format("expected '{}', found {}{}", layout, excerpt(line_), hint));

  // In "1 2,5" the comma may be a decimal or a thousands mark, so it separates only if it does so throughout.
  Index bare_commas = 0;
  Index commas = 0;
  for (Index k = 1; k < fields(); ++k) {
    const std::string_view gap(fields_[k - 1].data() + fields_[k - 1].size(), fields_[k].data());
    bare_commas += gap == "," ? 1 : 0;
    commas += gap.find(',') != std::string_view::npos ? 1 : 0;
  }
  if (bare_commas > 0 && commas < fields() - 1) {
    fail(fmt::format("{} mixes commas with other separators; write decimals with a point", excerpt(line_)));
  }
}

double Lines::real(Index k, std::string_view what) const {
  const auto value = to_number(fields_[k]);
  if (!value) fail(fmt::format("{} {} is not a finite number", what, excerpt(fields_[k])));
  return *value;
}

Index Lines::whole(Index k, std::string_view what, Index least, Index most) const {
  const auto value = to_whole(fields_[k]);
  if (!value || *value < least || *value > most) {
    fail(fmt::format("{} {} is not a whole number from {} to {}", what, excerpt(fields_[k]), least, most));
  }
  return *value;
}

void Lines::fail(std::string_view cause) const { refuse("line {}: {}", number_, cause); }

}  // namespace hdsdp::generate
