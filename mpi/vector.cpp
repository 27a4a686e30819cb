#include "mpi/vector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "linalg/dense.hpp"

namespace hdsdp::mpi {

Layout Layout::replicated(Communicator comm, Index size) {
  Layout layout;
  layout.comm_ = std::move(comm);
  layout.size_ = layout.local_size_ = size;
  return layout;
}

Layout Layout::partitioned(Communicator comm, Index local_size) {
  const std::vector<Index> sizes = comm.from_each(local_size);
  Layout layout;
  layout.replicated_ = false;
  layout.size_ = std::reduce(sizes.begin(), sizes.end());
  layout.first_ = std::reduce(sizes.begin(), sizes.begin() + comm.rank());
  layout.local_size_ = local_size;
  layout.comm_ = std::move(comm);
  return layout;
}

Vector::Vector(Layout layout, double value)
    : layout_(std::move(layout)), local_(layout_.local_size(), value) {}

Vector::Vector(Layout layout, std::vector<double> local)
    : layout_(std::move(layout)), local_(std::move(local)) {
  if (std::ssize(local_) != layout_.local_size()) throw std::logic_error("a vector does not fit its layout");
}

Vector Vector::from_whole(Layout layout, std::vector<double> whole) {
  if (std::ssize(whole) != layout.size()) throw std::logic_error("a vector does not fit its layout");
  if (layout.is_replicated()) return {std::move(layout), std::move(whole)};
  const std::span mine = std::span(whole).subspan(layout.first(), layout.local_size());
  return {std::move(layout), std::vector<double>(mine.begin(), mine.end())};
}

std::vector<double> Vector::whole() const {
  return layout_.is_replicated() ? local_ : layout_.comm().all_gather<double>(local_).items;
}

double dot(const Vector& x, const Vector& y) {
  const Layout& layout = x.layout();
  return layout.sum(layout.is_replicated() && !layout.comm().is_root() ? 0.0 : linalg::dot(x, y));
}

double norm(const Vector& x) { return std::sqrt(dot(x, x)); }

double max_norm(const Vector& x) {
  double largest = 0.0;
  for (const double value : x) largest = std::max(largest, std::abs(value));
  return x.layout().max(largest);
}

}  // namespace hdsdp::mpi
