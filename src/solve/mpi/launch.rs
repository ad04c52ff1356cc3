//! The command that starts the ranks.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::error::Error;

/// Below the home folder, which the nodes of a cluster share.
const INSTALLED: &str = ".polymode/slepc/bin/python3";
const INSTALL: &str = "micromamba create -y -p ~/.polymode/slepc -c conda-forge slepc4py mpi4py mpich \
                       'petsc=*=real*' 'libblas=*=*openblas'";
/// Finds the module without loading MPI, and not in the current folder.
const HAS_SLEPC: &str = "import sys; sys.path[:] = filter(None, sys.path); \
                         from importlib.util import find_spec; sys.exit(not find_spec('slepc4py'))";
/// Unless they are set already: Slurm ends all ranks when one dies, and Open MPI starts in a container.
const DEFAULTS: [&str; 3] = ["SLURM_KILL_BAD_EXIT", "OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"];

pub(super) struct Launch {
    pub launcher: PathBuf,
    options: Vec<String>,
    pub ranks: Option<usize>,
    pub python: PathBuf,
}

impl Launch {
    pub fn new(ranks: Option<usize>, given: Option<String>) -> Result<Self, Error> {
        let mut words = given.iter().flat_map(|command| command.split_whitespace());
        let program = words.next().unwrap_or("mpiexec");
        let python = python()?;
        // Only the launcher of the MPI that SLEPc was built with joins the ranks, and that lies beside its Python.
        let beside = python.with_file_name(program);
        let is_private = python.parent() != Some(Path::new("/usr/bin"));
        let launcher = if is_private && !program.contains('/') && beside.is_file() { beside } else { program.into() };
        Ok(Self { launcher, options: words.map(String::from).collect(), ranks, python })
    }

    pub fn command(&self) -> Command {
        let node = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_else(|_| "-".into());
        let mut command = Command::new(&self.launcher);
        command.args(&self.options).args(self.ranks.iter().flat_map(|ranks| ["-n".into(), ranks.to_string()]));
        command.arg(&self.python).args(["-c", include_str!("worker/start.py"), node.trim()]);
        command.arg(std::process::id().to_string());
        command.envs(DEFAULTS.iter().filter(|name| env::var_os(name).is_none()).map(|name| (name, "1")));
        // Ctrl-C is for polymode alone, which could not otherwise tell it from a dying rank.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command
    }
}

/// An empty variable counts as unset.
pub(super) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// The error for something that the installation would provide.
pub(super) fn missing(what: impl std::fmt::Display) -> Error {
    Error::failed(format!(
        "{what}. To install SLEPc with MUMPS and MPI, run `{INSTALL}`; or name those that you have in POLYMODE_PYTHON \
         and POLYMODE_LAUNCHER"
    ))
}

/// The first that has slepc4py: the documented installation's, the one on the PATH, or the system's.
fn python() -> Result<PathBuf, Error> {
    let on_path = |name: &str| -> Option<PathBuf> {
        let folders = env::var_os("PATH").unwrap_or_default();
        let mut files =
            env::split_paths(&folders).filter(|folder| folder.is_absolute()).map(|folder| folder.join(name));
        files.find(|file| file.is_file())
    };
    if let Some(name) = variable("POLYMODE_PYTHON") {
        let file = if name.contains('/') { Some(PathBuf::from(&name)) } else { on_path(&name) };
        let cause = || missing(format!("POLYMODE_PYTHON is `{name}`, and there is no such program"));
        return file.filter(|file| file.is_file()).ok_or_else(cause);
    }
    let has_slepc = |python: &PathBuf| {
        let mut probe = Command::new(python);
        probe.args(["-c", HAS_SLEPC]).stdin(Stdio::null()).output().is_ok_and(|output| output.status.success())
    };
    let installed = env::home_dir().map(|home| home.join(INSTALLED));
    let mut candidates = installed.into_iter().chain(on_path("python3")).chain(["/usr/bin/python3".into()]);
    candidates
        .find(has_slepc)
        .ok_or_else(|| missing("eigen.solver = \"slepc\" needs slepc4py, and no Python here has it"))
}
