export interface User {
  id: number;
  name: string;
  email: string;
}

export interface Rental {
  id: number;
  title: string;
  price: number;
  owner_id: number;
}

export interface Booking {
  id: number;
  rental_id: number;
  guest_id: number;
  nights: number;
}
