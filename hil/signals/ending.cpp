#include "hil/signals/ending.hpp"

namespace hilbench::signals {

bool is_trip(Ending ending) noexcept {
  return ending >= Ending::over_voltage && ending <= Ending::damaged_frame_accepted;
}

}  // namespace hilbench::signals
