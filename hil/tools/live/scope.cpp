#include "hil/tools/live/scope.hpp"

#include <algorithm>

namespace hilbench::live {

void Scope::begin(const signals::Table& table) {
  const std::scoped_lock lock(mutex_);
  table_ = table;
  indices_.resize(capacity);
  values_.resize(capacity * table_.all().size());
}

void Scope::add(const signals::Row& row) {
  const std::scoped_lock lock(mutex_);
  const auto place = static_cast<std::size_t>(newest_.timing.samples % capacity);
  indices_[place] = row.index;
  for (signals::Slot slot = 0; slot < table_.all().size(); ++slot) {
    values_[place * table_.all().size() + slot] = static_cast<float>(row.values[slot]);
  }
  newest_.timing.add(row);
  newest_.row = row;
}

signals::Table Scope::table() const {
  const std::scoped_lock lock(mutex_);
  return table_;
}

Scope::Rows Scope::since(std::int64_t first_index, std::int64_t limit,
                         const std::vector<std::optional<signals::Slot>>& slots) const {
  const std::scoped_lock lock(mutex_);
  const std::int64_t count = newest_.timing.samples;
  const auto place_at = [count](std::int64_t age) {
    return static_cast<std::size_t>((count - age) % capacity);
  };
  std::int64_t age = 0;
  while (age < std::min({count, capacity, limit}) && indices_[place_at(age + 1)] >= first_index) {
    ++age;
  }
  Rows rows;
  for (; age > 0; --age) {
    rows.indices.push_back(indices_[place_at(age)]);
    for (const std::optional<signals::Slot> slot : slots) {
      rows.values.push_back(slot ? values_[place_at(age) * table_.all().size() + *slot] : NAN);
    }
  }
  return rows;
}

Scope::Newest Scope::newest() const {
  const std::scoped_lock lock(mutex_);
  return newest_;
}

}  // namespace hilbench::live
