#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/limits.hpp"
#include "io/stream/input.hpp"
#include "text/text.hpp"

namespace hdsdp::io {

/// A decimal number, also with a plus sign or Fortran's D exponent. It may be NaN or infinite.
std::optional<double> parse_real(std::string_view field);
/// A whole number, also if written like 3.0. Magnitudes past 10^18 come back as that.
std::optional<Index> parse_integer(std::string_view field);

/// Splits text into lines and fields, in a buffer of fixed size however long a line is.
///
/// Lines end in LF, CR LF or CR. Spaces, commas, semicolons and brackets separate fields. A field that
/// would begin with one of * " # % begins a comment, which runs to the end of the line.
class Scanner {
 public:
  explicit Scanner(Input text, Index longest_line = limits::line_length);
  Scanner(const Scanner&) = delete;
  Scanner& operator=(const Scanner&) = delete;

  /// Goes to the next line that has a field. False at the end of the text.
  bool next_line();
  /// The next field of this line, or nothing at its end. It is valid until the scanner is used again.
  std::string_view field();
  /// The same without using it up.
  std::string_view peek_field();
  /// The next field, on this line or a later one; nothing at the end of the text.
  std::string_view field_on_any_line();

  /// The field as a finite or a whole number. Refuses anything else, and calls it `what`.
  [[nodiscard]] double real(std::string_view field, std::string_view what) const;
  [[nodiscard]] Index integer(std::string_view field, std::string_view what) const;
  double real(std::string_view what) { return real(field(), what); }
  Index integer(std::string_view what) { return integer(field(), what); }
  /// Refuses a further field on a line that should hold only `what`.
  void end_line(std::string_view what);

  /// A buffer's worth of the text that comes next, and whether that is all of it.
  std::pair<std::string_view, bool> look_ahead();

  /// `watch` sees the beginning of each line that holds only a comment.
  void watch_comments(std::function<void(std::string_view)> watch) { watch_ = std::move(watch); }

  [[nodiscard]] Index line() const { return line_; }
  [[nodiscard]] Index bytes_read() const { return text_.position(); }

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) const {
    refuse("line {}: {}", line_, fmt::format(message, std::forward<Args>(args)...));
  }

 private:
  void refill();
  void skip_separators();
  bool leave_line();
  void check_line_length() const;
  [[nodiscard]] Index offset() const { return text_.position() - (end_ - at_); }
  [[noreturn]] void fail_field(std::string_view field, std::string_view what, std::string_view kind) const;

  Input text_;
  Index longest_line_;
  std::vector<char> buffer_;
  char* at_;
  char* end_;  // holds a line feed, which stops every scan
  bool ended_ = false;
  Index line_ = 0;
  Index line_start_ = 0;
  std::function<void(std::string_view)> watch_;
};

}  // namespace hdsdp::io
