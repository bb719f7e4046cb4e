use super::*;

const READ: OpenMode =
    OpenMode { read: true, write: false, create: false, exclusive: false, truncate: false, append: false };
const CREATE: OpenMode = OpenMode { write: true, create: true, truncate: true, ..READ };

#[test]
fn only_files_that_the_program_wrote_are_offered() {
    let mut files = GuestFiles::new(Vec::new());
    files.add_file("in.txt", b"abcdef".into());
    let input = files.open("./in.txt", READ).unwrap();
    let output = files.open("out.txt", CREATE).unwrap();
    assert_eq!((input, output), (3, 4));
    assert_eq!(files.seek(input, -4, Whence::End), Ok(2));
    let bytes = files.read(input, 3).unwrap();
    files.seek(output, 1, Whence::Start).unwrap();
    files.write(output, &bytes).unwrap();
    assert_eq!(files.written_files().collect::<Vec<_>>(), [("out.txt", &b"\0cde"[..])]);
    assert_eq!(files.write(input, b"x"), Err(FileError::BadDescriptor));
    assert_eq!(files.open("missing", READ), Err(FileError::NotFound));
}

#[test]
fn a_clone_is_a_snapshot() {
    let mut files = GuestFiles::new(b"12".into());
    files.write(1, b"a").unwrap();
    let mut earlier = files.clone();
    files.write(1, b"b").unwrap();
    assert_eq!(files.read(0, 9).unwrap(), b"12");
    assert_eq!((files.stdout(), earlier.stdout()), (&b"ab"[..], &b"a"[..]));
    assert_eq!(earlier.read(0, 1).unwrap(), b"1");
}

#[test]
fn a_console_waits_for_input_until_it_is_closed() {
    let mut files = GuestFiles::new(Vec::new());
    files.wait_for_input(true);
    assert_eq!(files.read(0, 4), Err(FileError::WouldBlock));
    files.type_input(b"hi");
    assert_eq!(files.read(0, 4).unwrap(), b"hi");
    files.wait_for_input(false);
    assert_eq!(files.read(0, 4).unwrap(), b"");
}

#[test]
fn duplicates_share_a_position_and_a_huge_file_is_refused() {
    let mut files = GuestFiles::new(Vec::new());
    let first = files.open("log", CREATE).unwrap();
    let second = files.duplicate(first, 0).unwrap();
    files.write(first, b"ab").unwrap();
    files.close(first).unwrap();
    assert_eq!(files.seek(second, 0, Whence::Current), Ok(2));
    files.seek(second, i64::MAX, Whence::Start).unwrap();
    assert_eq!(files.write(second, b"x"), Err(FileError::NoSpace));
}
