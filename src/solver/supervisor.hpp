#pragma once

#include <optional>

#include "hdsdp/solve.hpp"
#include "solver/preparation.hpp"
#include "solver/verdicts.hpp"

namespace hdsdp::solver {

/// The monitor of a solve: it takes the methods' points back to the user's terms, keeps the history, applies
/// the limits and saves checkpoints.
class Supervisor final : public algorithm::Monitor {
 public:
  struct Parts {
    schur::ConeSystem& system;
    const presolve::Reduction& reduction;
    const Options& options;
    const Session& session;
    Verdicts& verdicts;
    Result& result;  ///< Its iterations, history and algorithm are kept up to date.
    std::uint64_t model_hash;
  };

  explicit Supervisor(const Parts& parts) : parts_(parts) {}

  double check(std::span<const double> y, double multiple) override;
  double check_bound(std::span<const double> y, double gap_error) override;
  bool check_dual_ray(std::span<const double> y, bool decisive) override;
  bool check_primal_ray(bool decisive) override;
  bool proceed(const IterationRecord& record, const std::function<algorithm::Snapshot()>& snapshot) override;
  void halt(const algorithm::Snapshot& snapshot) override;
  void say(const std::string& line) override;
  [[nodiscard]] double best_error() const override { return parts_.verdicts.best_error(); }

  void announce(Algorithm algorithm);

  /// Why the solve must stop now, if it must. Collective.
  [[nodiscard]] std::optional<Status> limit_reached();
  [[nodiscard]] bool has_stopped() const { return stop_.has_value(); }
  [[nodiscard]] Status stop_status() const { return stop_.value_or(Status::stalled); }

 private:
  void save(algorithm::Snapshot snapshot);

  Parts parts_;
  Algorithm running_ = Algorithm::automatic;
  std::optional<Status> stop_;
  double saved_at_ = 0.0;
};

/// The method of a checkpoint. Throws InputError if it belongs to another model or another method than the
/// one asked for.
Algorithm check_checkpoint(const Checkpoint& checkpoint, std::uint64_t model_hash, const Options& options);

/// Loads a checkpoint's X into the system, and returns the rest. Throws InputError if it does not fit.
/// Collective.
algorithm::Snapshot load_checkpoint(const Checkpoint& checkpoint, schur::ConeSystem& system);

}  // namespace hdsdp::solver
