bursar_library(oracle
  SOURCES aggregating_oracle.cc feature_encoder.cc gradient_regression.cc level_basis.cc
          linear_model.cc moments.cc regression.cc regression_oracle.cc ridge_regression.cc
          second_price.cc
  PUBLIC bursar_config Eigen3::Eigen)
