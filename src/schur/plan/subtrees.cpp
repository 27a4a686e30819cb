#include "schur/plan/subtrees.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "mpi/load_balance.hpp"
#include "schur/plan/cost_model.hpp"

namespace hdsdp::schur {
namespace {

// What MUMPS spends on each front and on each entry it is given, beside the arithmetic.
constexpr double mumps_front_seconds = 3e-5;
constexpr double mumps_entry_seconds = 4e-8;
// Below this order a top is left to MUMPS, however dense it is.
constexpr double least_dense_top = 800.0;
// The cut is moved down at most this many fronts a rank.
constexpr Index most_cuts_per_rank = 24;

double real(Index count) { return static_cast<double>(count); }

// The top grows by the root of the heaviest subtree, one front at a time.
class Cut {
 public:
  Cut(const Sparsity& sparsity, std::span<const double> cone_seconds, int ranks)
      : sparsity_(sparsity),
        cone_seconds_(cone_seconds),
        ranks_(ranks),
        below_(sparsity.fronts(), 0.0),
        factor_below_(below_),
        children_(sparsity.fronts()),
        cones_(sparsity.fronts()) {
    for (Index k = 0; k < std::ssize(cone_seconds); ++k) {
      below_[sparsity.cone_front[k]] += cone_seconds[k];
      cones_[sparsity.cone_front[k]].push_back(k);
    }
    for (Index f = 0; f < sparsity.fronts(); ++f) {
      const double height = real(sparsity.width(f) + sparsity.border(f));
      const double own = cost::dense(sparsity.flops(f), real(sparsity.width(f))) + 1.5e-9 * height * height;
      below_[f] += own;
      factor_below_[f] += own;
      if (sparsity.parent[f] < 0) {
        roots_.push_back(f);
        continue;
      }
      children_[sparsity.parent[f]].push_back(f);
      below_[sparsity.parent[f]] += below_[f];
      factor_below_[sparsity.parent[f]] += factor_below_[f];
    }
    std::ranges::make_heap(roots_, {}, [&](Index f) { return below_[f]; });
  }

  bool lower() {
    if (roots_.empty()) return false;
    const auto weight = [&](Index f) { return below_[f]; };
    std::ranges::pop_heap(roots_, {}, weight);
    const Index front = roots_.back();
    roots_.pop_back();
    for (const Index child : children_[front]) {
      roots_.push_back(child);
      std::ranges::push_heap(roots_, {}, weight);
    }
    loose_cones_.insert(loose_cones_.end(), cones_[front].begin(), cones_[front].end());
    top_order_ += real(sparsity_.width(front));
    top_seconds_ += 1.5 * sparsity_.flops(front) * cost::factor_flop + mumps_front_seconds;
    return true;
  }

  struct Deal {
    std::vector<Index> roots;
    std::vector<Index> loose_cones;
    std::vector<int> owner;  // of the roots, then of the loose cones
    Subtrees summary;
    double seconds = std::numeric_limits<double>::infinity();
  };

  [[nodiscard]] Deal deal() const {
    double entries = 0.0;
    for (const Index root : roots_) entries += 0.5 * real(sparsity_.border(root) * sparsity_.border(root));
    const double square = top_order_ * top_order_;
    const double by_mumps = (top_seconds_ + entries * mumps_entry_seconds) / std::pow(ranks_, 0.7);
    const double densely = (square * top_order_ / 3.0 * cost::factor_flop + 1.5e-9 * entries) / ranks_ +
                           12.0 * square * cost::sent_byte;
    const bool is_dense = top_order_ >= least_dense_top && densely < by_mumps;
    Deal best = deal_with(is_dense ? densely : by_mumps, {});

    // A heavy root just below the top may still spoil the balance, which sharing its update mends.
    std::vector<Index> heaviest = roots_;
    std::ranges::sort(heaviest, std::greater(), [&](Index f) { return below_[f]; });
    for (Index count = 1; is_dense && ranks_ > 1 && count <= std::ssize(heaviest); count += 1 + count / 2) {
      Deal shared = deal_with(densely, {heaviest.begin(), heaviest.begin() + count});
      if (shared.seconds < 0.995 * best.seconds) best = std::move(shared);
    }
    double largest = 0.0;
    for (const Index root : roots_) largest = std::max(largest, real(sparsity_.border(root)));
    best.summary.top_is_dense = is_dense;
    best.summary.spare_bytes = 12.0 * largest * largest + (is_dense ? 8.0 : 36.0) * entries / ranks_;
    return best;
  }

 private:
  [[nodiscard]] Deal deal_with(double top_seconds, std::vector<Index> shared_updates) const {
    std::ranges::sort(shared_updates);
    Deal deal{roots_, loose_cones_, {}, {}};
    std::vector<double> seconds;
    std::vector<double> factor_seconds;
    for (const Index root : roots_) {
      double update = 0.0;
      if (std::ranges::binary_search(shared_updates, root)) {
        const double width = real(sparsity_.width(root));
        const double border = real(sparsity_.border(root));
        update = cost::dense(width * border * border, width);
        top_seconds += (update + border * border * cost::gathered_value) / ranks_ +
                       16.0 * width * border * cost::sent_byte + std::log2(ranks_) * cost::message;
      }
      seconds.push_back(below_[root] - update);
      factor_seconds.push_back(factor_below_[root] - update);
    }
    for (const Index k : loose_cones_) seconds.push_back(cone_seconds_[k]);
    deal.owner = mpi::assign_longest_first(seconds, ranks_);
    deal.summary.shared_updates = std::move(shared_updates);
    deal.summary.seconds = mpi::makespan(factor_seconds, deal.owner, ranks_) + top_seconds;
    deal.seconds = mpi::makespan(seconds, deal.owner, ranks_) + top_seconds;
    return deal;
  }

  const Sparsity& sparsity_;
  std::span<const double> cone_seconds_;
  int ranks_;
  std::vector<double> below_;  // seconds of each subtree, with its cones
  std::vector<double> factor_below_;
  std::vector<std::vector<Index>> children_;
  std::vector<std::vector<Index>> cones_;
  std::vector<Index> roots_;  // a heap
  std::vector<Index> loose_cones_;
  double top_order_ = 0.0;
  double top_seconds_ = 0.0;
};

}  // namespace

Subtrees map_subtrees(const Sparsity& sparsity, std::span<const double> cone_seconds, int ranks,
                      std::vector<int>& home) {
  Cut cut(sparsity, cone_seconds, ranks);
  Cut::Deal best;
  for (Index cuts = 1, next_deal = 1; cuts <= most_cuts_per_rank * ranks + 40 && cut.lower(); ++cuts) {
    if (cuts < next_deal) continue;
    next_deal = cuts + 1 + cuts / 16;
    Cut::Deal deal = cut.deal();
    if (cuts == 1 || deal.seconds < 0.995 * best.seconds) best = std::move(deal);
  }

  Subtrees subtrees = std::move(best.summary);
  subtrees.owner.assign(sparsity.fronts(), shared_front);
  for (std::size_t k = 0; k < best.roots.size(); ++k) subtrees.owner[best.roots[k]] = best.owner[k];
  for (Index f = sparsity.fronts() - 1; f >= 0; --f) {
    if (sparsity.parent[f] >= 0 && subtrees.owner[sparsity.parent[f]] != shared_front)
      subtrees.owner[f] = subtrees.owner[sparsity.parent[f]];
  }
  home.resize(cone_seconds.size());
  for (std::size_t k = 0; k < home.size(); ++k) home[k] = subtrees.owner[sparsity.cone_front[k]];
  for (std::size_t k = 0; k < best.loose_cones.size(); ++k)
    home[best.loose_cones[k]] = best.owner[best.roots.size() + k];
  return subtrees;
}

}  // namespace hdsdp::schur
