//! What the targets for meshes and drawings check.

use std::path::Path;

use polymode_meshes::io::{self, AnyLoaded, Format, ReadOptions};

/// A file must be refused with a cause, or give a valid mesh that can be written.
/// `content` gives the bytes of the file, or of its companion, with some extension.
pub fn read_mesh<'a>(extension: &str, content: &dyn Fn(&str) -> &'a [u8]) {
    let open = |path: &Path| Ok(content(&path.extension().unwrap().to_string_lossy()).to_vec());
    let path = Path::new("input").with_extension(extension);
    match io::read_any_with(&path, &ReadOptions::default(), &open) {
        Err(error) => assert!(!error.cause.is_empty()),
        Ok(AnyLoaded::Solid(loaded)) => {
            loaded.mesh.validate().unwrap();
            assert!(loaded.mesh.summary().volume > 0.0);
            io::write_solid(&mut std::io::sink(), Format::Vtu, &loaded.mesh, loaded.orders.as_deref()).unwrap();
        }
        Ok(AnyLoaded::Plane(loaded)) => {
            loaded.mesh.validate().unwrap();
            let summary = loaded.mesh.summary();
            assert!(summary.area > 0.0 && summary.boundary_length.is_finite());
            let orders = loaded.orders.as_deref();
            io::write(&mut std::io::sink(), Format::Json, &loaded.mesh, orders).unwrap();
        }
    }
}

/// A drawing must be refused with a cause, or give loops of finite pieces that are closed exactly.
pub fn read_outline(extension: &str, bytes: &[u8]) {
    match io::read_outline(&Path::new("input").with_extension(extension), &|_| Ok(bytes.to_vec())) {
        Err(error) => assert!(!error.cause.is_empty()),
        Ok(outlines) => {
            assert!(!outlines.contours.is_empty());
            for contour in &outlines.contours {
                for (piece, next) in contour.iter().zip(contour.iter().cycle().skip(1)) {
                    assert_eq!(piece.segment.to, next.segment.from);
                    assert!(piece.segment.point(0.5).iter().all(|x| x.is_finite()));
                }
            }
        }
    }
}
