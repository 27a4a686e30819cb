#include <algorithm>

#include "generate/listing.hpp"

namespace hdsdp::generate {
namespace {

std::pair<Index, Index> ends(const Listed& item) {
  return {std::min(item.row, item.col), std::max(item.row, item.col)};
}

// Adjacency matrices and many DIMACS files give every edge once in each direction. If that is so, with
// equal weights, one direction is dropped.
bool drop_mirror_images(std::vector<Listed>& items) {
  if (items.empty() || items.size() % 2 != 0) return false;
  std::ranges::sort(items, {}, [](const Listed& item) { return std::pair(ends(item), item.row); });
  for (std::size_t k = 0; k < items.size(); k += 2) {
    const Listed& there = items[k];
    const Listed& back = items[k + 1];
    if (there.row != back.col || there.col != back.row || there.value != back.value) return false;
  }
  std::erase_if(items, [](const Listed& item) { return item.row > item.col; });
  return true;
}

// A loop is never cut, and by the usual convention does not keep its node out of a stable set.
Index drop_loops(std::vector<Listed>& items) {
  return static_cast<Index>(std::erase_if(items, [](const Listed& item) { return item.row == item.col; }));
}

Listing list_adjacency(Lines& lines) {
  Listing listing = list_matrix_market(lines);
  if (listing.rows != listing.cols)
    refuse("an adjacency matrix is square, and this is {} x {}", listing.rows, listing.cols);
  if (listing.symmetry == Symmetry::skew) refuse("an adjacency matrix cannot be skew-symmetric");
  for (const Listed& item : listing.items) {
    if (item.value.imag() != 0.0) refuse("line {}: a weight must be real", item.line);
  }
  std::erase_if(listing.items, [](const Listed& item) { return item.value == 0.0; });
  drop_loops(listing.items);
  drop_mirror_images(listing.items);
  return listing;
}

Listed read_edge(const Lines& lines, bool dimacs, Index nodes) {
  if (dimacs && lower_case(lines.field(0)) != "e") {
    lines.fail(lower_case(lines.field(0)) == "n"
                   ? "weights on nodes are not supported"
                   : fmt::format("expected an edge, 'e from to', found {}", excerpt(lines.field(0))));
  }
  const Index first = dimacs ? 1 : 0;
  lines.expect(first + 2, first + 3, dimacs ? "e from to [weight]" : "from to [weight]");
  return {lines.whole(first, "node", 1, nodes) - 1, lines.whole(first + 1, "node", 1, nodes) - 1,
          lines.fields() == first + 3 ? lines.real(first + 2, "weight") : 1.0, lines.number()};
}

Listing list_edges(Lines& lines) {
  if (!lines.next()) refuse("the file is empty");
  const bool dimacs = lower_case(lines.field(0)) == "p";
  const Index first = dimacs ? 2 : 0;
  lines.expect(first + 2, first + 2, dimacs ? "p edge nodes edges" : "nodes edges");
  if (dimacs) {
    const std::string kind = lower_case(lines.field(1));
    if (kind != "edge" && kind != "edges" && kind != "col" && kind != "clq") {
      lines.fail(fmt::format("a DIMACS file of kind {} is not an undirected graph", excerpt(lines.field(1))));
    }
  }
  const Index nodes = lines.whole(first, "node count", 1, largest_size);
  const Index declared = lines.whole(first + 1, "edge count", 0, largest_size * largest_size);
  const Index size_line = lines.number();

  Listing listing{nodes, nodes, Symmetry::general, {}};
  Index first_extra_line = 0;
  while (lines.next()) {
    if (std::ssize(listing.items) == declared) first_extra_line = lines.number();
    listing.items.push_back(read_edge(lines, dimacs, nodes));
  }
  const Index listed = std::ssize(listing.items);
  if (listed < declared)
    lines.fail(fmt::format("the file ends after {} of the {} edges of line {}", listed, declared, size_line));
  const Index loops = drop_loops(listing.items);
  const bool two_way = drop_mirror_images(listing.items);
  // A file with both directions may count its lines or its edges.
  if (listed > declared && !(two_way && std::ssize(listing.items) + loops == declared)) {
    refuse("line {}: more edges than the {} of line {}", first_extra_line, declared, size_line);
  }
  return listing;
}

}  // namespace

Graph parse_graph(std::string_view text, Repeats repeats) {
  Lines lines(text);
  Listing listing = is_matrix_market(lines) ? list_adjacency(lines) : list_edges(lines);
  for (Listed& item : listing.items) {
    if (item.row > item.col) std::swap(item.row, item.col);
  }
  merge_repeats(listing.items, repeats, "edge");
  Graph graph{listing.rows, {}};
  graph.edges.reserve(listing.items.size());
  for (const Listed& item : listing.items) graph.edges.push_back({item.row, item.col, item.value.real()});
  return graph;
}

}  // namespace hdsdp::generate
