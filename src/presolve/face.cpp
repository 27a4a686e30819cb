#include "presolve/face.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "verify/operators.hpp"

namespace hdsdp::presolve {
namespace {

// The undo multiplies A by up to 1 / sqrt(epsilon), so it must be of rank one to rounding.
constexpr double rank_one_tolerance = 8.0 * verify::epsilon;
// A tenth of what a certificate may miss by.
constexpr double ray_shift = 1e-7;

bool is_signed_diagonal(const Entries& a, Index first, Index last, double sign) {
  for (Index k = first; k < last; ++k) {
    if (a.row[k] != a.col[k] || sign * a.value[k] < 0.0) return false;
  }
  return true;
}

// The first column, over its diagonal entry, must give all the others.
bool is_signed_rank_one(const Entries& a, Index first, Index last, double sign) {
  if (!is_signed_diagonal(a, first, first + 1, sign)) return false;
  Index count = 1;
  while (first + count < last && a.col[first + count] == a.col[first]) ++count;
  if (last - first != count * (count + 1) / 2) return false;
  Index k = first;
  for (Index j = first; j < first + count; ++j) {
    const double ratio = a.value[j] / a.value[first];
    for (Index i = j; i < first + count; ++i, ++k) {
      if (a.row[k] != a.row[i] || a.col[k] != a.row[j]) return false;
      if (!(std::abs(a.value[k] - ratio * a.value[i]) <= rank_one_tolerance * std::abs(a.value[k])))
        return false;
    }
  }
  return true;
}

}  // namespace

Index end_of_block(const Entries& entries, Index first, Index last) {
  const auto begin = entries.block.begin();
  return std::upper_bound(begin + first, begin + last, entries.block[first]) - begin;
}

std::vector<Exposing> exposing_constraints(const Problem& problem) {
  std::vector<Exposing> found;
  const Entries& a = problem.a;
  for (Index k = 0; k < problem.local_constraints(); ++k) {
    Index first = problem.start[k];
    const Index end = problem.start[k + 1];
    if (problem.b[problem.first_constraint + k] != 0.0 || first == end) continue;
    Exposing row{problem.first_constraint + k, std::copysign(1.0, a.value[first])};
    while (first < end) {
      const ConeKind kind = problem.blocks[a.block[first]].kind;
      if (kind != ConeKind::psd && kind != ConeKind::nonneg) break;
      const Index last = end_of_block(a, first, end);
      if (!is_signed_diagonal(a, first, last, row.sign)) {
        if (!is_signed_rank_one(a, first, last, row.sign)) break;
        row.diagonal = false;
      }
      first = last;
    }
    if (first == end) found.push_back(row);
  }
  return found;
}

FaceStep::FaceStep(Work& work, Problem part)
    : comm_(work.comm),
      part_(std::move(part)),
      dual_tolerance_(work.dual_tolerance),
      steps_(work.face_steps),
      earlier_steps_((*work.face_steps)++) {
  work.kept_entries += part_.a.size();
}

Entries FaceStep::slack(const Point& point, Role role) const {
  return verify::gather(comm_,
                        verify::combine(comm_, part_, role == Role::solution ? 1.0 : 0.0, point.y).entries);
}

double FaceStep::first_shift(const Point& point, Role role) const {
  if (role == Role::primal_ray) return 0.0;
  const double gain = std::inner_product(part_.b.begin(), part_.b.end(), point.y.begin(), 0.0);
  if (!std::isfinite(gain)) return 0.0;
  // An undo leaves S + shift I singular, so each one that follows needs a larger shift.
  const double share = static_cast<double>(*steps_ - earlier_steps_) / *steps_;
  return share * (role == Role::solution ? harmless_share * dual_tolerance_ : ray_shift * gain);
}

double FaceStep::largest_addition(double shift) { return shift / (2.0 * verify::epsilon); }

double FaceStep::next_shift(double shift, int attempts) { return shift * (attempts < 3 ? 2.0 : 16.0); }

}  // namespace hdsdp::presolve
