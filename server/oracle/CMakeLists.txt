bursar_library(oracle
  SOURCES aggregating_oracle.cc arm_scorer.cc bulk.cc departure_model.cc departures.cc
          dropped_outcomes.cc feature_encoder.cc gradient_regression.cc kernels.cc level_basis.cc
          level_leverage.cc linear_model.cc model_plan.cc moments.cc outcome_models.cc pooling.cc
          prior.cc regression.cc regression_oracle.cc ridge_regression.cc second_price.cc
          share_contest.cc standardizer.cc
  PUBLIC bursar_config
  PRIVATE bursar_vector_options Eigen3::Eigen)
