//! Locks on a range of a file, which SQLite respects and only their own descriptor can drop.
//!
//! SQLite's locks are POSIX locks, which a process loses when it closes any descriptor of the file,
//! as a copy of the folder does. Only Linux has this other kind. Elsewhere these functions do nothing.

use std::fs::File;

/// A start and a length, where a length of 0 has no end.
pub(super) type Range = (i32, i32);

pub(super) const WHOLE: Range = (0, 0);

#[derive(Clone, Copy)]
pub(super) enum Access {
    Shared,
    Exclusive,
    Released,
}

/// Returns false if another's lock is in the way. A kernel without such locks has none in the way.
#[cfg(all(any(target_os = "linux", target_os = "android"), not(target_arch = "mips")))]
pub(super) fn set(file: &File, (start, length): Range, access: Access) -> bool {
    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc;

    let kind = match access {
        Access::Shared => libc::F_RDLCK,
        Access::Exclusive => libc::F_WRLCK,
        Access::Released => libc::F_UNLCK,
    };
    let lock = libc::flock {
        l_type: kind as _,
        l_whence: libc::SEEK_SET as _,
        l_start: start.into(),
        l_len: length.into(),
        l_pid: 0,
    };
    !matches!(fcntl(file, FcntlArg::F_OFD_SETLK(&lock)), Err(Errno::EAGAIN | Errno::EACCES))
}

#[cfg(not(all(any(target_os = "linux", target_os = "android"), not(target_arch = "mips"))))]
pub(super) fn set(_: &File, _: Range, _: Access) -> bool {
    true
}
