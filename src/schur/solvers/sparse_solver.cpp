#include <algorithm>
#include <numeric>

#include "linalg/scratch.hpp"
#include "linalg/supernodal.hpp"
#include "schur/assembly/elements.hpp"
#include "schur/solvers/solver_kinds.hpp"
#include "schur/solvers/top_solver.hpp"

namespace hdsdp::schur {
namespace {

// Each rank eliminates its own subtrees of a sparse M, with no messages. Their contribution blocks add up to
// the top of the tree, which all ranks factorise together. Cones live with the subtree they belong to, so few
// elements have to travel. Under `sparse` there are no subtrees, and MUMPS gets every element.
class SparseSolver final : public Solver {
 public:
  SparseSolver(ConeSystem& system, Assembler& assembler)
      : system_(system),
        elements_(system, assembler),
        numbering_(system.survey().sparsity, system.plan().subtrees, system.comm().size()) {
    const Sparsity& sparsity = system.survey().sparsity;
    for (const std::int32_t place : sparsity.pivot_place)
      number_of_row_.push_back(numbering_.of_place[place]);
    std::vector<Element> local;
    std::vector<Element> for_top;
    route_elements(local, for_top);
    subtrees_.emplace(sparsity, system.plan().subtrees, numbering_, system.comm().rank(), local);

    std::vector<Element> top = subtrees_->contributions();
    Index top_count = subtrees_->contribution_values();
    for (const Element& element : for_top) {
      kept_for_top_.push_back({element.first_value, value_count(element.rows)});
      top.push_back({element.rows, std::exchange(top_count, top_count + kept_for_top_.back().count)});
    }
    top_values_.resize(top_count + system.rows() - numbering_.top);
    top_ = make_top_solver(system.comm(), numbering_, std::move(top), subtrees_->shared_updates(),
                           system.plan());
  }

  bool update(std::span<const double> shift) override {
    elements_.assemble(values_.span().first(elements_.value_count()));
    const StageClock::Scope stage = system_.clock().during(Stage::factorisation);
    linalg::Scratch<double> out(std::reduce(out_counts_.begin(), out_counts_.end()));
    copy_runs(sent_, out.data());
    system_.comm().exchange<double>(out.span(), out_counts_, values_.span().subspan(elements_.value_count()),
                                    in_counts_);
    copy_runs(kept_for_top_, top_values_.data() + subtrees_->contribution_values());

    std::vector<double> diagonal;
    std::vector<double> added(system_.rows(), 0.0);
    regularisation_.begin();
    do {
      if (regularisation_.delta() > 0.0 && diagonal.empty()) diagonal = find_diagonal();
      for (Index i = 0; i < system_.rows() && !(diagonal.empty() && shift.empty()); ++i) {
        added[number_of_row_[i]] = (diagonal.empty() ? 0.0 : regularisation_.delta() * diagonal[i]) +
                                   (shift.empty() ? 0.0 : (1.0 + regularisation_.delta()) * shift[i]);
      }
      if (system_.comm().all(subtrees_->factor(values_.span(), added, top_values_)) &&
          top_->factor(top_values_, std::span(added).subspan(numbering_.top))) {
        return true;
      }
    } while (regularisation_.raise());
    regularisation_ = {};
    return false;
  }

  void solve(std::span<double> x, double /*tolerance*/) override {
    const StageClock::Scope stage = system_.clock().during(Stage::solve);
    const mpi::Communicator& comm = system_.comm();
    linalg::Scratch<double> permuted(std::ssize(x));
    const std::span top = permuted.span().subspan(numbering_.top);
    for (std::size_t i = 0; i < x.size(); ++i) permuted[number_of_row_[i]] = x[i];
    if (!comm.is_root()) std::ranges::fill(top, 0.0);
    linalg::forward(subtrees_->supernodes(), permuted.span());
    comm.sum(top);
    top_->solve(top);
    linalg::backward(subtrees_->supernodes(), permuted.span());
    comm.complete(permuted.span().first(numbering_.top), numbering_.counts);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = permuted[number_of_row_[i]];
  }

 private:
  struct Run {
    Index first;
    Index count;
  };

  static Index value_count(std::span<const std::int32_t> rows) {
    return std::ssize(rows) * (std::ssize(rows) + 1) / 2;
  }

  void copy_runs(std::span<const Run> runs, double* to) const {
    for (const Run& run : runs) to = std::copy_n(values_.data() + run.first, run.count, to);
  }

  // An element belongs to the rank that eliminates its first row. Those that arrive follow this rank's own
  // values.
  void route_elements(std::vector<Element>& local, std::vector<Element>& for_top) {
    const mpi::Communicator& comm = system_.comm();
    std::vector<Index> ends(numbering_.counts.size());
    std::inclusive_scan(numbering_.counts.begin(), numbering_.counts.end(), ends.begin());
    for (Index e = 0; e < elements_.count(); ++e) {
      for (const std::int32_t row : elements_.rows(e)) element_rows_.push_back(number_of_row_[row]);
    }
    std::vector<std::vector<std::int32_t>> descriptions(comm.size());  // size, then rows
    std::vector<std::vector<Run>> runs(comm.size());
    out_counts_.assign(comm.size(), 0);
    for (Index e = 0, at = 0, first_value = 0; e < elements_.count(); ++e) {
      const std::span rows =
          std::span<const std::int32_t>(element_rows_).subspan(at, elements_.rows(e).size());
      const auto owner = std::ranges::upper_bound(ends, *std::ranges::min_element(rows)) - ends.begin();
      if (owner == comm.size() || owner == comm.rank()) {
        (owner == comm.rank() ? local : for_top).push_back({rows, first_value});
      } else {
        descriptions[owner].push_back(static_cast<std::int32_t>(rows.size()));
        descriptions[owner].insert(descriptions[owner].end(), rows.begin(), rows.end());
        runs[owner].push_back({first_value, value_count(rows)});
        out_counts_[owner] += value_count(rows);
      }
      at += std::ssize(rows);
      first_value += value_count(rows);
    }
    for (const std::vector<Run>& list : runs) sent_.insert(sent_.end(), list.begin(), list.end());
    in_counts_ = comm.exchange_counts(out_counts_);
    arrived_ = comm.exchange(std::move(descriptions)).items;
    Index total = elements_.value_count();
    for (std::size_t at = 0; at < arrived_.size(); at += 1 + arrived_[at]) {
      local.push_back({std::span(arrived_).subspan(at + 1, arrived_[at]), total});
      total += value_count(local.back().rows);
    }
    values_ = linalg::Pages<double>(total);
  }

  [[nodiscard]] std::vector<double> find_diagonal() const {
    std::vector<double> diagonal(system_.rows(), 0.0);
    for (Index element = 0, at = 0; element < elements_.count(); ++element) {
      const std::span touched = elements_.rows(element);
      for (Index j = 0; j < std::ssize(touched); at += std::ssize(touched) - j++)
        diagonal[touched[j]] += values_.data()[at];
    }
    system_.comm().sum(diagonal);
    return diagonal;
  }

  ConeSystem& system_;
  Elements elements_;
  Numbering numbering_;
  std::vector<std::int32_t> number_of_row_;
  std::vector<std::int32_t> element_rows_;
  std::vector<std::int32_t> arrived_;
  linalg::Pages<double> values_;
  std::vector<Run> sent_;
  std::vector<Run> kept_for_top_;
  std::vector<Index> out_counts_;
  std::vector<Index> in_counts_;
  std::optional<Multifrontal> subtrees_;
  std::vector<double> top_values_;
  std::unique_ptr<TopSolver> top_;
  Regularisation regularisation_;
};

}  // namespace

std::unique_ptr<Solver> make_sparse_solver(ConeSystem& system, Assembler& assembler) {
  return std::make_unique<SparseSolver>(system, assembler);
}

}  // namespace hdsdp::schur
