#include "hil/probe/attempt.hpp"

#include "hil/probe/examiner.hpp"
#include "hil/session/parting.hpp"

namespace hilbench::probe {

Finding attempt(const char* name, link::Link& link, const std::function<std::string()>& action) {
  using State = Finding::State;
  try {
    try {
      return {name, State::ok, action()};
    } catch (const LogsMissing&) {
      return {name, State::ok, action()};
    }
  } catch (const NotApplicable& reason) {
    return {name, State::not_checked, reason.what()};
  } catch (const Fault& fault) {
    return {name, State::fault, fault.what()};
  } catch (const session::HandshakeError& error) {
    if (error.ending() == signals::Ending::interrupted ||
        error.ending() == signals::Ending::firmware_starved) {
      return {name, State::cut_short, session::describe_link_failure(error.ending(), "", link)};
    }
    // What is wrong with the adapter or the bus is no fault of the firmware's.
    const bool is_the_links = link.traits().is_through_can && !link.trouble().empty();
    return {name, is_the_links ? State::cut_short : State::fault,
            *error.what() != 0 ? session::explain_link_failure(error.ending(), error.what(), link)
                               : session::describe_link_failure(error.ending(), "", link)};
  }
}

}  // namespace hilbench::probe
