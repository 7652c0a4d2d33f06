#pragma once

#include <span>
#include <vector>

#include "server/config/problem.h"
#include "server/oracle/moments.h"
#include "server/oracle/regression.h"

namespace bursar {
namespace storage::v1 {
class OracleState;
}  // namespace storage::v1

// At a second price, the chances of winning already say what a win costs: the auctions that a bid
// wins and the next lower one loses are priced between the two. Two separate models of chance and
// cost would disagree a little, and that decides which bid looks best. So a learned amount is taken
// from the chances for as long as that predicts it about as well as its regression does.
class SecondPrice {
 public:
  // `problem` must outlive it.
  explicit SecondPrice(const Problem& problem);

  // Whether an outcome of this problem could be a second price.
  bool MayBe(size_t outcome) const;
  bool Is(size_t outcome) const;

  // Works out the price of a win at every level.
  void Imply(const EncodedContext& context, Regression& event);
  double PriceOfWin(size_t arm) const { return prices_[arm]; }

  // After Imply, for the same context.
  void Compare(size_t outcome, size_t arm, double regressed, double actual);

  void Save(storage::v1::OracleState& state) const;
  void Restore(const storage::v1::OracleState& state, const Renumbering& change);

 private:
  struct Errors {
    Moments implied;
    Moments regressed;
  };

  const Problem& problem_;
  std::vector<size_t> ladder_;  // The arms by rising level; empty if they do not make one.
  std::vector<double> prices_;
  std::vector<Errors> errors_;  // By outcome.
  Predictions chances_;         // Scratch, along the ladder.
};

}  // namespace bursar
