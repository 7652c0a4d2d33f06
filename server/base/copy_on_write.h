#pragma once

#include <memory>
#include <utility>

namespace bursar {

// A value of which a snapshot costs a pointer: it is copied only if it changes afterwards. Not
// thread-safe, but a snapshot may be read on any thread while the original changes.
template <typename T>
class CopyOnWrite {
 public:
  CopyOnWrite() : CopyOnWrite(T()) {}
  explicit CopyOnWrite(T value) : value_(std::make_shared<T>(std::move(value))) {}
  CopyOnWrite(CopyOnWrite&&) noexcept = default;
  CopyOnWrite& operator=(CopyOnWrite&&) noexcept = default;

  const T& operator*() const { return *value_; }
  const T* operator->() const { return value_.get(); }

  T& Mutable() {
    // A flag and not the use count, which would not order this write after a snapshot's last read.
    if (std::exchange(shared_, false)) value_ = std::make_shared<T>(std::as_const(*value_));
    return *value_;
  }

  std::shared_ptr<const T> Share() {
    shared_ = true;
    return value_;
  }

 private:
  std::shared_ptr<T> value_;
  bool shared_ = false;
};

}  // namespace bursar
