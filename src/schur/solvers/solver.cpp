#include "schur/solvers/matrix_free_solver.hpp"
#include "schur/solvers/solver_kinds.hpp"

namespace hdsdp::schur {
namespace {

// Doing without M is tried if building and factorising it costs this many products with it.
constexpr double least_worthwhile_steps = 25.0;
// The steps of CG grow about threefold from one iteration to the next.
constexpr double growth = 3.0;

// Early Schur matrices of a primal-dual method are well conditioned, so CG needs no stored matrix for them.
// This turns to one for good when the steps would cost more.
class StagedSolver final : public Solver {
 public:
  StagedSolver(ConeSystem& system, Assembler& assembler, const std::string& petsc_options, double budget)
      : system_(system),
        assembler_(assembler),
        petsc_options_(petsc_options),
        budget_(static_cast<int>(budget)) {
    early_.emplace(system, assembler, petsc_options);
  }

  bool update(std::span<const double> shift) override {
    if (system_.scaling() == cones::Scaling::dual || growth * std::exchange(steps_, 0) > budget_)
      start_storing();
    shift_.assign(shift.begin(), shift.end());
    return early_ ? early_->update(shift) : stored_->update(shift);
  }

  void solve(std::span<double> x, double tolerance) override {
    if (early_) {
      const std::vector<double> b(x.begin(), x.end());
      const auto outcome = early_->attempt(b, x, tolerance, std::max(1, budget_ - steps_));
      steps_ += outcome.steps;
      if (outcome.converged) return;
      start_storing();
      if (!stored_->update(shift_)) return;
      std::ranges::copy(b, x.begin());
    }
    stored_->solve(x, tolerance);
  }

  void approximate(std::span<double> x) override {
    early_ ? Solver::approximate(x) : stored_->approximate(x);
  }
  [[nodiscard]] std::string name() const override { return early_ ? "matrix-free" : "matrix-free+cg"; }

 private:
  void start_storing() {
    early_.reset();
    if (!stored_) stored_ = make_stored_cg_solver(system_, assembler_, petsc_options_);
  }

  ConeSystem& system_;
  Assembler& assembler_;
  std::string petsc_options_;
  int budget_;
  int steps_ = 0;
  std::vector<double> shift_;
  std::optional<MatrixFreeSolver> early_;
  std::unique_ptr<Solver> stored_;
};

}  // namespace

std::unique_ptr<Solver> make_solver(ConeSystem& system, Assembler& assembler, const Options& options,
                                    std::function<bool()> must_stop) {
  const Plan& plan = system.plan();
  const double budget = (plan.costs.assembly + 0.5 * plan.costs.factorisation) / (1.5 * plan.costs.product);
  switch (plan.solver) {
    case SchurSolver::cg:
      if (options.schur_solver == SchurSolver::automatic && plan.scaling == cones::Scaling::primal_dual &&
          budget >= least_worthwhile_steps) {
        return std::make_unique<StagedSolver>(system, assembler, options.petsc_options, budget);
      }
      return make_stored_cg_solver(system, assembler, options.petsc_options);
    case SchurSolver::sparse:
      return make_sparse_solver(system, assembler);
    case SchurSolver::matrix_free:
      return std::make_unique<MatrixFreeSolver>(system, assembler, options.petsc_options,
                                                std::move(must_stop));
    default:
      return make_direct_solver(system, assembler);
  }
}

}  // namespace hdsdp::schur
