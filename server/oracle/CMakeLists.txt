bursar_library(oracle
  SOURCES aggregating_oracle.cc feature_encoder.cc gradient_regression.cc kernels.cc level_basis.cc
          linear_model.cc moments.cc pooling.cc regression.cc regression_oracle.cc
          ridge_regression.cc second_price.cc standardizer.cc
  PUBLIC bursar_config
  PRIVATE bursar_vector_options Eigen3::Eigen)
