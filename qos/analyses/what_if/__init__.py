"""WhatIf."""
