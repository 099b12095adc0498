"""Makes and withdraws the keys of a swarm and its vehicles, as X.509 certificates under one authority.

The certificates do not expire, since a companion computer's clock may be years off until it has GPS.
"""

import datetime
import os
import re
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from latus_ros.base.errors import InputError, suggestion
from latus_ros.transport import tls

AUTHORITY_FOLDER = "authority"
_VEHICLE_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}")
_VALID_FROM = datetime.datetime(1960, 1, 1)
_VALID_UNTIL = datetime.datetime(9999, 12, 31)
_PEM = serialization.Encoding.PEM


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _builder(name: x509.Name, key: ec.EllipticCurvePrivateKey, is_authority: bool) -> x509.CertificateBuilder:
    usage = x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=is_authority,
        crl_sign=False,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder()
        .subject_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(_VALID_FROM)
        .not_valid_after(_VALID_UNTIL)
        .add_extension(x509.BasicConstraints(ca=is_authority, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _write_private(file: Path, data: bytes, mode: int = os.O_TRUNC) -> None:
    """The file and its folder can be read by their owner alone."""
    file.parent.mkdir(mode=0o700, exist_ok=True)
    with open(os.open(file, os.O_WRONLY | os.O_CREAT | mode, 0o600), "wb") as stream:
        stream.write(data)


def _write_pair(folder: Path, key: ec.EllipticCurvePrivateKey, certificate: x509.Certificate) -> None:
    unencrypted = serialization.NoEncryption()
    _write_private(
        folder / tls.KEY_FILE, key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, unencrypted)
    )
    _write_private(folder / tls.CERTIFICATE_FILE, certificate.public_bytes(_PEM))


def _read_certificate(folder: Path) -> x509.Certificate:
    try:
        return x509.load_pem_x509_certificate((folder / tls.CERTIFICATE_FILE).read_bytes())
    except ValueError:
        raise InputError(f"{folder / tls.CERTIFICATE_FILE}: is not a certificate") from None


def check_vehicle_name(name: str) -> None:
    if not _VEHICLE_NAME.fullmatch(name):
        raise InputError(f"{name!r:.80} is no name for a key: use up to 64 letters, digits, _, - and dots")


class KeyFolder:
    """The folder of one swarm's keys. No method replaces a key that is in use."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.swarm = folder / tls.SWARM_FOLDER
        self._authority = folder / AUTHORITY_FOLDER
        self._vehicles = folder / tls.VEHICLES_FOLDER

    @property
    def exists(self) -> bool:
        return (self.swarm / tls.CERTIFICATE_FILE).exists()

    def create(self) -> None:
        """Makes the authority, and the key that the router and the aircraft share."""
        if self.folder.exists() and any(self.folder.iterdir()):
            raise InputError(f"{self.folder}: it is not empty and holds no swarm's keys; name a new folder")
        self._vehicles.mkdir(mode=0o700, parents=True)
        self.folder.chmod(0o700)
        key = ec.generate_private_key(ec.SECP256R1())
        name = _name(f"latus authority {os.urandom(8).hex()}")
        certificate = _builder(name, key, is_authority=True).issuer_name(name).sign(key, hashes.SHA256())
        _write_pair(self._authority, key, certificate)
        _write_private(self.swarm / tls.WITHDRAWN_FILE, b"")
        self._issue(self.swarm, "latus swarm", is_swarm=True)

    def _issue(self, folder: Path, name: str, is_swarm: bool) -> None:
        authority = _read_certificate(self._authority)
        authority_key = serialization.load_pem_private_key(
            (self._authority / tls.KEY_FILE).read_bytes(), None
        )
        assert isinstance(authority_key, ec.EllipticCurvePrivateKey)
        key = ec.generate_private_key(ec.SECP256R1())
        # Only the swarm's certificate can serve, so no vehicle can pose as an aircraft.
        uses = [ExtendedKeyUsageOID.CLIENT_AUTH, *([ExtendedKeyUsageOID.SERVER_AUTH] if is_swarm else [])]
        issuer = x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key())
        builder = (
            _builder(_name(name), key, is_authority=False)
            .issuer_name(authority.subject)
            .add_extension(issuer, critical=False)
            .add_extension(x509.ExtendedKeyUsage(uses), critical=False)
        )
        if is_swarm:
            names = x509.SubjectAlternativeName([x509.DNSName(tls.SWARM_NAME)])
            builder = builder.add_extension(names, critical=False)
        _write_private(folder / tls.AUTHORITY_FILE, authority.public_bytes(_PEM))
        _write_pair(folder, key, builder.sign(authority_key, hashes.SHA256()))

    def folder_of(self, vehicle: str) -> Path:
        return self._vehicles / vehicle

    def vehicles(self) -> list[str]:
        """The names of those that have a key, withdrawn or not."""
        return sorted(file.parent.name for file in self._vehicles.glob(f"*/{tls.CERTIFICATE_FILE}"))

    def _serial(self, vehicle: str) -> str:
        return f"{_read_certificate(self.folder_of(vehicle)).serial_number:x}"

    def is_withdrawn(self, vehicle: str) -> bool:
        return self._serial(vehicle) in (self.swarm / tls.WITHDRAWN_FILE).read_text(encoding="utf-8").split()

    def add_vehicle(self, vehicle: str) -> None:
        """Gives it a key, unless it has one that is still good."""
        check_vehicle_name(vehicle)
        if vehicle not in self.vehicles() or self.is_withdrawn(vehicle):
            _write_private(self.folder_of(vehicle) / tls.NAME_FILE, f"{vehicle}\n".encode())
            self._issue(self.folder_of(vehicle), vehicle, is_swarm=False)

    def withdraw(self, vehicle: str) -> None:
        """Lists its key among those that the swarm refuses."""
        if vehicle not in self.vehicles():
            advice = suggestion(vehicle, self.vehicles()) if self.vehicles() else "it has none"
            raise InputError(f"{self.folder}: no vehicle's key is named {vehicle!r}; {advice}")
        if not self.is_withdrawn(vehicle):
            line = f"{self._serial(vehicle)} {vehicle}\n"
            _write_private(self.swarm / tls.WITHDRAWN_FILE, line.encode(), os.O_APPEND)
