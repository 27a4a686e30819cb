// The format of Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial Design".

#include <algorithm>
#include <array>

#include "generate/listing.hpp"

namespace hdsdp::generate {
namespace {

struct Header {
  bool coordinate = true;
  Index numbers = 1;  // in a value: 0 for a pattern, 2 if complex
  Symmetry symmetry = Symmetry::general;
};

Header parse_header(std::string_view banner) {
  Lines words(banner.substr(banner.find_first_not_of('%')));
  if (!words.next() || words.fields() != 5) {
    refuse("the first line should be '%%MatrixMarket matrix FORMAT FIELD SYMMETRY', not {}", excerpt(banner));
  }
  choose(words.field(1), "the first line's object", {"matrix"});
  Header header;
  header.coordinate = choose(words.field(2), "the first line's format", {"coordinate", "array"}) == 0;
  constexpr std::array<Index, 5> numbers{1, 1, 1, 2, 0};
  header.numbers = numbers[choose(words.field(3), "the first line's field",
                                  {"real", "double", "integer", "complex", "pattern"})];
  header.symmetry = static_cast<Symmetry>(choose(words.field(4), "the first line's symmetry",
                                                 {"general", "symmetric", "skew-symmetric", "hermitian"}));
  if (!header.coordinate && header.numbers == 0) refuse("the first line gives an array the field 'pattern'");
  return header;
}

// An array lists whole columns, or with a symmetry their parts in the lower triangle.
Index first_row(Symmetry symmetry, Index col) {
  if (symmetry == Symmetry::general) return 0;
  return symmetry == Symmetry::skew ? col + 1 : col;
}

Index array_length(const Listing& listing) {
  if (listing.symmetry == Symmetry::general) return listing.rows * listing.cols;
  const Index longest = listing.rows - first_row(listing.symmetry, 0);
  return longest * (longest + 1) / 2;
}

Listed read_item(const Lines& lines, const Header& header, const Listing& listing, Listed item) {
  constexpr std::array<std::string_view, 3> coordinate_layout{"row column", "row column value",
                                                              "row column real imaginary"};
  constexpr std::array<std::string_view, 3> array_layout{"", "value", "real imaginary"};
  const Index first = header.coordinate ? 2 : 0;
  lines.expect(first + header.numbers, first + header.numbers,
               (header.coordinate ? coordinate_layout : array_layout)[header.numbers]);
  if (header.coordinate) {
    item.row = lines.whole(0, "row", 1, listing.rows) - 1;
    item.col = lines.whole(1, "column", 1, listing.cols) - 1;
  }
  item.value.real(header.numbers > 0 ? lines.real(first, "value") : 1.0);
  item.value.imag(header.numbers > 1 ? lines.real(first + 1, "imaginary part") : 0.0);
  item.line = lines.number();
  if (item.row == item.col) {
    if (header.symmetry == Symmetry::skew && item.value != 0.0)
      lines.fail("a skew-symmetric matrix has a zero diagonal");
    if (header.symmetry == Symmetry::hermitian && item.value.imag() != 0.0)
      lines.fail("a hermitian matrix has a real diagonal");
  }
  return item;
}

Listed mirrored(const Listed& item, Symmetry symmetry) {
  Listed result{item.col, item.row, item.value, item.line};
  if (symmetry == Symmetry::skew) result.value = -item.value;
  if (symmetry == Symmetry::hermitian) result.value = std::conj(item.value);
  return result;
}

}  // namespace

bool is_matrix_market(const Lines& lines) {
  const std::string start = lower_case(lines.banner().substr(0, 14));
  return start == "%%matrixmarket" || start.starts_with("%matrixmarket");
}

Listing list_matrix_market(Lines& lines) {
  if (lines.banner().empty()) refuse("the file is empty");
  if (!is_matrix_market(lines))
    refuse("the first line should begin '%%MatrixMarket', not {}", excerpt(lines.banner()));
  const Header header = parse_header(lines.banner());
  if (!lines.next()) lines.fail("the file ends before the matrix's size");
  const Index size_fields = header.coordinate ? 3 : 2;
  lines.expect(size_fields, size_fields, header.coordinate ? "rows columns entries" : "rows columns");
  Listing listing{lines.whole(0, "row count", 1, largest_size),
                  lines.whole(1, "column count", 1, largest_size),
                  header.symmetry,
                  {}};
  if (header.symmetry != Symmetry::general && listing.rows != listing.cols)
    lines.fail("a matrix with a symmetry must be square");
  const Index count = header.coordinate ? lines.whole(2, "entry count", 0, largest_size * largest_size)
                                        : array_length(listing);
  const Index size_line = lines.number();

  Listed place{first_row(header.symmetry, 0), 0, 0.0, 0};  // of an array's next value
  while (lines.next()) {
    if (std::ssize(listing.items) == count)
      lines.fail(fmt::format("more entries than the {} of line {}", count, size_line));
    listing.items.push_back(read_item(lines, header, listing, place));
    if (++place.row >= listing.rows) place.row = first_row(header.symmetry, ++place.col);
  }
  if (std::ssize(listing.items) < count) {
    lines.fail(fmt::format("the file ends after {} of the {} entries of line {}", listing.items.size(), count,
                           size_line));
  }
  return listing;
}

SparseMatrix parse_matrix_market(std::string_view text, Repeats repeats) {
  Lines lines(text);
  Listing listing = list_matrix_market(lines);
  const bool one_triangle = listing.symmetry != Symmetry::general;
  for (Listed& item : listing.items) {
    if (one_triangle && item.row < item.col) item = mirrored(item, listing.symmetry);
  }
  merge_repeats(listing.items, repeats, "entry");

  SparseMatrix matrix{listing.rows, listing.cols, {}};
  for (const Listed& item : listing.items) {
    if (item.value == 0.0) continue;
    matrix.elements.push_back({item.row, item.col, item.value});
    if (one_triangle && item.row != item.col) {
      matrix.elements.push_back({item.col, item.row, mirrored(item, listing.symmetry).value});
    }
  }
  if (one_triangle) sort_elements(matrix.elements);
  return matrix;
}

}  // namespace hdsdp::generate
