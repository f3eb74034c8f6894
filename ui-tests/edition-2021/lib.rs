//! Empty. A package needs a library to be a dependency, which brings it into the workspace.
